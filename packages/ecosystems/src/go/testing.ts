import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "scip-go gomod example.com/trace v1.0.0 ",
  descriptions: [
    ["`example.com/trace`/", "package trace", "package trace in "],
    ["`example.com/trace`/Span#", "type Span struct{}", "struct Span in example.com/trace"],
    ["`example.com/trace`/Key.", "const Key untyped string", "constant Key in example.com/trace"],
  ],
  matches: [
    ["`example.com/trace`/New().", ["`example.com/trace/log`/New().", "`example.com/trace`/New()."], [1]],
    ["`example.com/trace`/New().", ["`example.com/trace/log`/New()."], []],
    ["`example.com/trace`/Span#End().", ["`example.com/trace`/Span#End.", "`example.com/trace`/Task#End."], [0]],
  ],
  calls: [
    ["span := «New»()", "`example.com/trace`/New().", true],
    ["maker := «New»", "`example.com/trace`/New().", false],
  ],
  firstIdentities: [["`example.com/trace`/Span#End().", "`example.com/trace`/Span#End()."]],
  testFiles: ["span_test.go", "testdata/a.go"],
};
