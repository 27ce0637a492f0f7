import { shapeBySuffix } from "../default/calls.ts";
import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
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

  // An accessor is spelled as a method, and is read or written like a field.
  shapeOf: (descriptors) =>
    descriptors.endsWith("`().") && /`<[gs]et>[^`]*`\(\)\.$/.test(descriptors) ? "term" : shapeBySuffix(descriptors),

  testFile: /[._-]test-d\.\w+$/,
};
