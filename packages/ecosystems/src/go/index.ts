import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { byteText } from "../rules/text.ts";
import { goCalls } from "./calls.ts";
import { goChanges } from "./changes.ts";
import { goMatching } from "./matching.ts";
import { goNaming } from "./naming.ts";
import { definesApart, unnamedUseOf, unseenUses } from "./relations.ts";

/** Go, as scip-go indexes it. The indexer counts columns in bytes, whether or not it says so. */
export const go: Ecosystem = {
  ...defaultEcosystem,
  ...goMatching,
  name: "go",
  managers: ["gomod"],
  schemes: ["scip-go"],
  languages: ["go"],

  ...goNaming,

  definesApart,
  unnamedUseOf,
  unseenUses,

  ...goCalls,
  ...goChanges,
  ...byteText,
  // The `main` package that runs a package's tests is generated into the build cache, and named by its hash.
  buildCacheFile: /(^|\/)([\da-f]{2})\/\2[\da-f]{62}-d$/,
};
