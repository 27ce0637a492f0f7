import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "rust-analyzer cargo p 1.0.0 ",
  descriptions: [
    ["crate/", "extern crate engine", "module engine in "],
    ["shapes/Circle#", "pub struct Circle", "struct Circle in shapes"],
    ["shapes/Circle#", "", "type Circle in shapes"],
    ["shapes/impl#[Circle]new().", "pub fn new() -> Self", "method new in Circle"],
    ["shapes/impl#[Circle][Drawable]draw().", "fn draw(&self)", "method draw in Circle"],
    ["shapes/Circle#Drawable#draw().", "fn draw(&self)", "method draw in Circle"],
    ["shapes/Shape#Square#side.", "side: u8", "field side in Square"],
    ["log!", "macro_rules! log", "macro log in "],
  ],
  matches: [
    ["shapes/impl#[Circle]new().", ["shapes/impl#[Square]new().", "shapes/impl#[Circle]new()."], [1]],
    ["shapes/impl#[Circle]new().", ["shapes/impl#[Square]new()."], []],
  ],
  calls: [
    ["Circle::«new»();", "shapes/impl#[Circle]new().", true],
    ["«parse»::<u8>(text);", "parse().", true],
    ["items.map(«parse»);", "parse().", false],
  ],
  firstIdentities: [
    ["shapes/impl#[Circle]new().", "shapes/impl#[Circle]new()."],
    ["shapes/impl#[Circle]", "shapes/impl#"],
  ],
  testFiles: ["tests/shapes.rs", "src/tests.rs"],
};
