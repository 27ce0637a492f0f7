import { PositionEncoding, parseDescriptors } from "@scipfed/scip/symbols";
import type { Ecosystem } from "../ecosystem.ts";
import { defaultCalls } from "./calls.ts";
import { defaultNaming } from "./naming.ts";

/** A parameter shares the identity of what it belongs to, which spares it a posting of its own. */
export function withoutParameter(descriptors: string): string {
  const opening = descriptors.endsWith(")")
    ? descriptors.lastIndexOf("(")
    : descriptors.endsWith("]")
      ? descriptors.lastIndexOf("[")
      : -1;
  return opening > 0 ? descriptors.slice(0, opening) : descriptors;
}

/** Indexers write such a counter as a meta descriptor that ends in digits, as in `typeLiteral29:`. */
function hasCounter(descriptors: string): boolean {
  if (!/\d`?:/.test(descriptors)) return false;
  return parseDescriptors(descriptors)?.some(({ name, suffix }) => suffix === "meta" && /\d$/.test(name)) ?? false;
}

/** Serves every package manager that has no ecosystem of its own, such as NuGet and Composer. */
export const defaultEcosystem: Ecosystem = {
  name: "default",
  managers: [],
  schemes: [],
  languages: [],

  identityOf: withoutParameter,
  isAnonymous: hasCounter,

  ...defaultNaming,

  ...defaultCalls,
  positionEncoding: PositionEncoding.utf16,

  testFile: /[._-](tests?|spec|bench)\.\w+$|(^|\/)(test_[^/]*|tests?)\.\w+$|[a-z\d](Tests?|Spec)\.\w+$/,
  generatedFile: /[._](gen|generated|pb|g|min|designer)\.\w+$/i,
};
