import { PositionEncoding } from "@scipfed/scip/symbols";
import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";

/** C and C++, as scip-clang indexes them. Its symbols have the scheme `cxx`, and it counts columns in bytes. */
export const c: Ecosystem = {
  ...defaultEcosystem,
  name: "c",
  schemes: ["cxx", "scip-clang"],
  languages: ["c", "cpp", "cuda"],

  positionEncoding: PositionEncoding.utf8,
};
