import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { npmCalls } from "./calls.ts";
import { chooseDeclarations, identityOfDeclaration } from "./declarations.ts";
import { naming } from "./naming.ts";

/** TypeScript and JavaScript, as scip-typescript indexes them. */
export const npm: Ecosystem = {
  ...defaultEcosystem,
  name: "npm",
  managers: ["npm"],
  schemes: ["scip-typescript"],
  languages: ["typescript", "javascript"],

  identityOf: identityOfDeclaration,
  fallback: { identity: "/index", covers: (identity) => identity.startsWith("/") },
  chooseRespelled: chooseDeclarations,

  ...naming,

  ...npmCalls,

  testFile: /[._-]test-d\.\w+$/,
};
