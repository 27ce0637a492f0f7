import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "scip-dotnet nuget p 1.0.0 ",
  descriptions: [
    ["Main/A#Size.", "public int A.Size { get; set; }", "property Size in A"],
    ["Main/A#Changed#", "Public Event A.Changed As EventHandler", "event Changed in A"],
    ["Main/A#`.ctor`(+1).", "public A.A(int a)", "constructor constructor in A"],
    ["Main/A#``#", "", "unknown A in "],
    ["App/Suit#Hearts.", "case Hearts = 'h';", "enummember Hearts in Suit"],
    ["App/A#$size.", "public int $size", "field $size in A"],
  ],
  matches: [
    ["Main/A#Run().", ["Main/B#Run().", "Main/A#Run()."], [1]],
    ["Main/A#Run().", ["Main/B#Run()."], []],
  ],
  calls: [
    ["a.«Run»();", "Main/A#Run().", true],
    ["Action go = a.«Run»;", "Main/A#Run().", false],
  ],
  firstIdentities: [["Main/A#Run().[T]", "Main/A#Run()."]],
  testFiles: ["App.Tests/A.cs"],
};
