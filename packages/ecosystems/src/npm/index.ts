import type { Descriptor } from "@scipfed/scip/symbols";
import { shapeBySuffix } from "../default/calls.ts";
import { defaultEcosystem, namingByPath, plainName } from "../default/index.ts";
import { isMember, kindByShape } from "../default/kinds.ts";
import type { Ecosystem } from "../ecosystem.ts";
import type { Kind } from "../kinds.ts";
import { lastOf, type SymbolPath } from "../rules/naming.ts";
import { chooseDeclarations, identityOfDeclaration, sourceFileName } from "./declarations.ts";

const accessor = /^<[gs]et>(?=.)/;

/** A constructor's `private x` is spelled as a parameter, and declares a property of the class. */
function isParameterProperty(path: SymbolPath, signature: string): boolean {
  return lastOf(path).suffix === "parameter" && signature.startsWith("(property)");
}

function nameOf(descriptor: Descriptor, signature: string): string {
  if (descriptor.suffix !== "method") return plainName(descriptor, signature);
  return descriptor.name === "<constructor>" ? "constructor" : descriptor.name.replace(accessor, "");
}

function deriveKind(path: SymbolPath, signature: string): Kind {
  const { name, suffix } = lastOf(path);
  if (isParameterProperty(path, signature)) return "property";
  if (suffix === "namespace" && sourceFileName.test(name)) return "module";
  if (suffix === "method" && name === "<constructor>" && isMember(path)) return "constructor";
  return suffix === "method" && accessor.test(name) ? "property" : kindByShape(path, signature);
}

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

  namingOf: (path, signature) =>
    namingByPath(isParameterProperty(path, signature) ? path.toSpliced(-2, 1) : path, signature, nameOf),
  kindOf: (path, signature, stated) => stated ?? deriveKind(path, signature),
  moduleExtension: /(\.d)?\.([cm]?[jt]sx?|vue|svelte|json)$/,
  importsByPath: true,

  // An accessor is spelled as a method, and is read or written like a field.
  shapeOf: (descriptors) =>
    descriptors.endsWith("`().") && /`<[gs]et>[^`]*`\(\)\.$/.test(descriptors) ? "term" : shapeBySuffix(descriptors),

  testFile: /[._-]test-d\.\w+$/,
};
