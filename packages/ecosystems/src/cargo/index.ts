import { PositionEncoding } from "@scipfed/scip/symbols";
import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { naming } from "./naming.ts";
import { definedUnseen, definesApart, impliedImplementations, withSupertraits } from "./relations.ts";
import { definesTest } from "./tests.ts";

/** Rust, as rust-analyzer indexes it. */
export const cargo: Ecosystem = {
  ...defaultEcosystem,
  name: "cargo",
  managers: ["cargo"],
  schemes: ["rust-analyzer"],
  languages: ["rust"],

  ...naming,

  definesTest,
  definedUnseen,
  definesApart,
  impliedImplementations,
  reviseRelationships: withSupertraits,

  positionEncoding: PositionEncoding.utf8,
};
