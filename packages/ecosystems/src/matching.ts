import { type ParsedSymbol, parseDescriptors, splitPackage } from "@scipfed/scip/symbols";
import type { Ecosystem } from "./ecosystem.ts";
import { isTestPath } from "./paths.ts";
import { analysisVersion, ecosystemOf, ecosystems } from "./registry.ts";
import type { Declared, Library, Question, Recorded, Spelling } from "./rules/matching.ts";

/*
 * The rules by which a symbol in one index stands for a symbol in another. docs/cross-repository.md explains them.
 * Going to a definition calls `match`. Finding references calls it too, for each reference that might lead there.
 */

/** Strictest first. Each ecosystem's own rules count as `declaration`. */
export const matchingRules = ["exact", "version", "declaration"] as const;
export type MatchingRule = (typeof matchingRules)[number];

/** A package with no name means "this project", and is never the same in two repositories. */
export function isPlaceholder(id: string): boolean {
  return id.endsWith(" .");
}

/** Whether the symbol's package can stand for one in another repository. */
export function hasNamedPackage({ packageId: id }: Spelling): boolean {
  return id !== "" && !isPlaceholder(id);
}

/** Whether a symbol can stand for one in another repository, by its package or by its import path. */
export function isJoinable(symbol: Spelling): boolean {
  return hasNamedPackage(symbol) || ecosystemOf(symbol.package).imports !== undefined;
}

function isAnonymous(symbol: Spelling): boolean {
  return ecosystemOf(symbol.package).isAnonymous(symbol.descriptors);
}

/** Changes the name in a package's id, which is its manager and its name. */
function renamed(id: string, rule: "canonicalName" | "describes" | "describedBy"): string | undefined {
  const { manager, name } = splitPackage(`. ${id}`);
  const other = id === "" || isPlaceholder(id) ? undefined : ecosystemOf(`. ${id}`)[rule]?.(name);
  return other === undefined ? undefined : `${manager} ${other}`;
}

/** The spelling under which a package's providers, users and pins are stored. */
export const canonicalPackage = (id: string): string => renamed(id, "canonicalName") ?? id;

/** The packages whose providers may define what a package's symbols mean: itself, and then the one that it describes. */
export function packagesMeantBy(id: string): string[] {
  const described = renamed(id, "describes");
  return [canonicalPackage(id), ...(described === undefined ? [] : [described])];
}

/** The reverse: the packages whose users may mean this one's definitions. */
export function packagesMeaning(id: string): string[] {
  const describing = renamed(id, "describedBy");
  return [canonicalPackage(id), ...(describing === undefined ? [] : [describing])];
}

/** Who provides and who uses an imported name is stored beside the packages, under an id that no symbol can have. */
export const importId = (ecosystem: Ecosystem, name: string): string => `${ecosystem.name} import ${name}`;
export const ecosystemOfImport = (id: string): Ecosystem | undefined =>
  ecosystems.find((each) => id.startsWith(importId(each, "")));
export const isImportId = (id: string): boolean => /^\S+ import \S+$/.test(id);

/** The symbol of a constructor's class, or nothing for any other symbol. */
export function classOf(symbol: ParsedSymbol): ParsedSymbol | undefined {
  const descriptors = ecosystemOf(symbol.package).classOf?.(symbol.descriptors);
  if (descriptors === undefined) return undefined;
  return { ...symbol, descriptors, id: symbol.id.slice(0, -symbol.descriptors.length) + descriptors };
}

/** The names of which a file that uses a definition spells at least one, or nothing if there is no telling. */
export function namesInUse(defined: ParsedSymbol, recorded: Recorded | undefined): string[] | undefined {
  const { descriptors } = classOf(defined) ?? defined;
  const { linkName, otherNames, isAnonymous } = ecosystemOf(defined.package);
  // A module may be imported by a relative path, or by way of its package.
  const last = parseDescriptors(descriptors)?.at(-1);
  if (!last || last.suffix === "namespace" || (last.suffix === "meta" && !isAnonymous(descriptors))) return undefined;
  const others = otherNames ? otherNames(descriptors, recorded) : [];
  return others && [linkName(descriptors), ...others];
}

/** The rule by which a reference and a definition are spelled alike, if they are. */
export function spelledAlike(used: ParsedSymbol, defined: ParsedSymbol): "exact" | "version" | undefined {
  if (used.id === defined.id) return "exact";
  const same = used.descriptors === defined.descriptors && used.packageId === defined.packageId;
  return same && hasNamedPackage(used) && !isAnonymous(used) ? "version" : undefined;
}

export const mayBeCopy = ({ package: spelled, descriptors }: Spelling): boolean =>
  ecosystemOf(spelled).mayBeCopy?.(descriptors) === true;

export const mayBeRenumbered = (used: ParsedSymbol, defined: ParsedSymbol): boolean =>
  used.version !== defined.version && ecosystemOf(used.package).mayBeRenumbered?.(used.descriptors) === true;

export interface Matched<T> {
  match: MatchingRule;
  rule?: string | undefined;
  /** Several are a tie. */
  chosen: readonly T[];
  unsure?: boolean | undefined;
}

/** What a reference means in one library, by the strictest rule that can be trusted. */
export async function match<T extends Declared>(question: Omit<Question<T>, "alike">): Promise<Matched<T> | undefined> {
  const { used, library } = question;
  const namesakes = await library.withIdentityOf(used);
  const exact = namesakes.filter(({ id }) => id === used.id);
  const alike = exact.length > 0 ? exact : namesakes.filter((each) => spelledAlike(used, each));
  const plain: Matched<T> | undefined = alike[0] && { match: exact[0] ? "exact" : "version", chosen: alike };
  if (plain && !mayBeCopy(used) && !alike.some((each) => mayBeRenumbered(used, each))) return plain;
  const respelled = await ecosystemOf(used.package).respell?.({ ...question, alike });
  return respelled ? { match: "declaration", ...respelled } : plain;
}

/** A symbol and what it is declared in, all of which a library that defines it also defines. */
export function withOwners(symbol: ParsedSymbol): ParsedSymbol[] {
  const { id, descriptors } = symbol;
  const ends = [...descriptors.slice(0, 1000).matchAll(/[#.](?!$)/g)].map(({ index }) => index + 1);
  const owners = ends.map((end) => descriptors.slice(0, end)).filter((owner) => parseDescriptors(owner));
  return [
    symbol,
    ...owners.map((owner) => ({ ...symbol, descriptors: owner, id: id.slice(0, -descriptors.length) + owner })),
  ];
}

/** A library of which only these definitions are known, such as one on another server. */
export function libraryOf<T extends ParsedSymbol & { path?: string; signature?: string }>(
  definitions: readonly T[],
): Library<T & Declared> {
  const declared = definitions.map((each) => {
    const path =
      each.path ??
      ecosystemOf(each.package).imports?.pathOf(each) ??
      each.descriptors.slice(0, each.descriptors.lastIndexOf("/") + 1);
    return { ...each, path, inTest: isTestPath(path) };
  });
  const paths = [...new Set(declared.map(({ path }) => path))];
  const identityOf = (symbol: Spelling): string =>
    `${symbol.packageId} ${ecosystemOf(symbol.package).identityOf(symbol.descriptors, analysisVersion)}`;
  return {
    paths: async () => paths,
    withIdentityOf: async (symbol) => declared.filter((each) => identityOf(each) === identityOf(symbol)),
    namedIn: async (path, name) =>
      declared.filter((each) => each.path === path && ecosystemOf(each.package).linkName(each.descriptors) === name),
    referrers: async () => [],
    signatureOf: async ({ signature = "" }) => signature,
  };
}
