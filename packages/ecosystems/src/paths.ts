import type { PathRules } from "./ecosystem.ts";
import { ecosystems } from "./registry.ts";

/* A path does not say which indexer read it, so the rules of every ecosystem apply to each one. */

function anyOf(rule: keyof PathRules | "moduleExtension" | "declarationFile"): RegExp[] {
  // An ecosystem that starts from the default one repeats its patterns.
  return [...new Set(ecosystems.flatMap((ecosystem) => ecosystem[rule] ?? []))];
}

const testFolder = /(^|\/)(tests?|__tests?__|specs?|e2e|testdata|fixtures|__mocks__|[\w.]+\.tests?)\//i;
const generatedFolder = /(^|\/)(node_modules|vendor|third_party|_*generated[^/]*|gen|obj)\//i;
const internalName = /(^|\/)(internal|_\w+)[/.]/;

const testPaths = [testFolder, ...anyOf("testFile")];
const generatedPaths = [generatedFolder, ...anyOf("generatedFile")];
const publicFiles = anyOf("publicFile");
const declarationFiles = anyOf("declarationFile");
const buildCacheFiles = anyOf("buildCacheFile");
const moduleExtensions = anyOf("moduleExtension");

export function isTestPath(path: string): boolean {
  return testPaths.some((pattern) => pattern.test(path));
}

export function isGeneratedPath(path: string): boolean {
  return generatedPaths.some((pattern) => pattern.test(path));
}

/** Whether the file is a test or was generated. Search ranks what such files define last. */
export function isSecondaryPath(path: string): boolean {
  return isTestPath(path) || isGeneratedPath(path);
}

/** Whether the path says that the file is not meant for a library's users. */
export function isInternalPath(path: string): boolean {
  return internalName.test(publicFiles.reduce((rest, pattern) => rest.replace(pattern, ""), path));
}

export function isDeclarationPath(path: string): boolean {
  return declarationFiles.some((pattern) => pattern.test(path));
}

export function isBuildCachePath(path: string): boolean {
  return buildCacheFiles.some((pattern) => pattern.test(path));
}

/** A module's name as people type it before a dot: `Effect` for `Effect.d.ts`. */
export function withoutModuleExtension(name: string): string {
  return moduleExtensions.reduce((rest, pattern) => rest.replace(pattern, ""), name);
}
