import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { byteText } from "../rules/text.ts";
import { cargoCalls } from "./calls.ts";
import { cargoChanges } from "./changes.ts";
import { impliedImplementations, withSupertraits } from "./implementations.ts";
import { unseenUses } from "./macros.ts";
import { cargoMatching } from "./matching.ts";
import { cargoNaming } from "./naming.ts";
import { definedUnseen, definesApart, unnamedUseOf } from "./relations.ts";

/** Rust, as rust-analyzer indexes it. */
export const cargo: Ecosystem = {
  ...defaultEcosystem,
  ...cargoMatching,
  name: "cargo",
  managers: ["cargo"],
  schemes: ["rust-analyzer"],
  languages: ["rust"],

  ...cargoNaming,

  ...cargoCalls,
  ...cargoChanges,
  definedUnseen,
  definesApart,
  impliedImplementations,
  reviseRelationships: withSupertraits,
  unnamedUseOf,
  unseenUses,

  ...byteText,
};
