import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { byteText, editorText } from "../rules/text.ts";
import { cCalls } from "./calls.ts";
import { cNaming } from "./naming.ts";

/** C and C++, as scip-clang indexes them. Its symbols have the scheme `cxx`, and it counts columns in bytes. */
export const c: Ecosystem = {
  ...defaultEcosystem,
  name: "c",
  schemes: ["cxx", "scip-clang"],
  languages: ["c", "cpp", "cuda"],

  ...cNaming,

  // A function that two files define is `static` in both, or they belong to different programs.
  definesApart: (descriptors) => descriptors.endsWith(").") && !descriptors.includes("#"),

  ...cCalls,
  ...byteText,
  otherLineEnds: editorText.otherLineEnds,
};
