import { type Detail, informationOf, isShared, Relation } from "@scipfed/scip/symbols";
import type { Document } from "../analysis/document.ts";
import { decoratorsIn, isMain } from "../default/relations.ts";
import type { Relationship, UnnamedUse, Unreferenced } from "../rules/relations.ts";

/** `a/Outer#Inner#` for `a/Outer#Inner#run().`. It is empty for a type, and for a member of no class. */
function declaringClassOf(descriptors: string): string {
  return descriptors.endsWith("#") ? "" : descriptors.slice(0, descriptors.lastIndexOf("#") + 1);
}

/** Every class extends these, and the indexer does not say so. */
const universalPackage = /^(java\/lang|scala|kotlin)\//;

const bothWays = Relation.implementation | Relation.reference;

/**
 * scip-java relates an overridden method and its override in both directions, and marks both as implementations. A class
 * lists all its supertypes, near and far, so a member can implement only what one of those declares.
 */
export function withoutInverses(document: Document, detail: Detail, relationships: Relationship[]): Relationship[] {
  if (relationships.length === 0) return relationships;
  const { symbols } = document;
  const supertypes = new Map<string, Set<string>>();
  for (const { symbol } of detail.information) {
    const descriptors = symbols[symbol] as string;
    if (!descriptors.endsWith("#") || supertypes.has(descriptors)) continue;
    const stated = informationOf(detail, symbol).flatMap((information) => information.relationships);
    supertypes.set(descriptors, new Set(stated.map((each) => symbols[each.symbol] as string)));
  }
  function isInverse({ symbol, target, relations }: Relationship): boolean {
    const known =
      (relations & bothWays) === bothWays ? supertypes.get(declaringClassOf(symbols[symbol] as string)) : undefined;
    if (known === undefined) return false;
    // Only a subtype can be anonymous.
    if (!isShared(document, target)) return true;
    const other = declaringClassOf(symbols[target] as string);
    return !known.has(other) && !universalPackage.test(other);
  }
  return relationships.map((each) =>
    isInverse(each) ? { ...each, relations: each.relations & ~Relation.implementation } : each,
  );
}

/** Annotations that only the compiler and checkers read. Any other may be a framework's, which finds the member by it. */
const passiveAnnotation =
  /^(Deprecated|SuppressWarnings|SafeVarargs|FunctionalInterface|Nullable|Non[nN]ull|NotNull|CheckReturnValue)$/;

const serialisationMember =
  /^(serialVersionUID|serialPersistentFields|(read|write)(Object|Resolve|Replace|ObjectNoData))$/;

export function unnamedUseOf(definition: Unreferenced): UnnamedUse | undefined {
  const { name, kind, signature } = definition;
  if (isMain(definition)) return "entry_point";
  const annotations = decoratorsIn(signature);
  if (annotations.includes("Override")) return "override";
  const isImplicit =
    // A constructor with no parameters serves subclasses and reflection, or is private so that there are no instances.
    (kind === "constructor" && !/\([^)]/.test(signature.replace(/^@.*/gm, ""))) ||
    // `values` and `valueOf` reach every constant of an enumeration.
    kind === "enummember" ||
    signature.includes("/* ordinal ") ||
    serialisationMember.test(name) ||
    annotations.some((annotation) => !passiveAnnotation.test(annotation));
  return isImplicit ? "implicit" : undefined;
}
