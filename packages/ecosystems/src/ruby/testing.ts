import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "scip-ruby gem p 1.0.0 ",
  descriptions: [["Cart#total().", "def total", "method total in Cart"]],
  matches: [
    ["Cart#total().", ["Order#total().", "Cart#total()."], [1]],
    ["Cart#total().", ["Order#total()."], []],
  ],
  calls: [
    ["sum = cart.«total»", "Cart#total().", true],
    ["kind = «Cart»", "Cart#", false],
  ],
  firstIdentities: [["Cart#total().", "Cart#total()."]],
  testFiles: ["spec/cart_spec.rb"],
};
