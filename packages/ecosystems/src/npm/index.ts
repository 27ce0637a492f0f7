import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { npmCalls } from "./calls.ts";
import { npmChanges } from "./changes.ts";
import { npmMatching } from "./matching.ts";
import { npmNaming } from "./naming.ts";
import { overridesUnstated, unnamedUseOf, unseenUses } from "./relations.ts";

/** TypeScript and JavaScript, as scip-typescript indexes them. */
export const npm: Ecosystem = {
  ...defaultEcosystem,
  ...npmMatching,
  name: "npm",
  managers: ["npm"],
  schemes: ["scip-typescript"],
  languages: ["typescript", "javascript"],

  ...npmNaming,

  ...npmCalls,
  ...npmChanges,

  otherLineEnds: /\r(?!\n)|[\u2028\u2029]/g,
  unnamedUseOf,
  unseenUses,
  overridesUnstated,

  testFile: /[._-]test-d\.\w+$/,
};
