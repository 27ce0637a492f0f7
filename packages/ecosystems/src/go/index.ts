import { PositionEncoding } from "@scipfed/scip/symbols";
import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";

/** Go, as scip-go indexes it. The indexer counts columns in bytes, whether or not it says so. */
export const go: Ecosystem = {
  ...defaultEcosystem,
  name: "go",
  managers: ["gomod"],
  schemes: ["scip-go"],
  languages: ["go"],

  // Each file of a package may have an `init` of its own.
  definesApart: (descriptors) => descriptors.endsWith("/init()."),

  positionEncoding: PositionEncoding.utf8,
};
