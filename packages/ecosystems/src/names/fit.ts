import { type ParsedSymbol, parseDescriptors, parseSymbol, splitPackage, unescapeField } from "@scipfed/scip/symbols";
import { isModuleKind, type Kind } from "../kinds.ts";
import { isDeclarationPath, isTestPath, withoutModuleExtension } from "../paths.ts";
import { ecosystemOf } from "../registry.ts";
import type { Address } from "../rules/naming.ts";
import { endsInSeparator, segmentsOf, type TypedName, withoutTypeArguments } from "./typed-name.ts";

/*
 * How well a typed name fits a symbol. Everything here reads only what a reply shows of the symbol, so it works on
 * another server's results too, and cannot confirm a guess at anything that privacy hides.
 */

/** A symbol as a reply shows it. Its id may be an alias. */
export interface ShownSymbol {
  repo_id: string;
  symbol: {
    id: string;
    name: string;
    kind: string;
    container?: string | undefined;
    signature?: string | undefined;
    file_path?: string | undefined;
    file_basename?: string | undefined;
  };
}

/** Lower is better. The examples are for the method `insert` of `HeaderMap`, in the module `header::map` of `http`. */
export const Fit = {
  /** `http::header::map::HeaderMap::insert` */
  whole: 0,
  /** `http::map::HeaderMap::insert`: it starts at the package, and ends with the symbol's own module. */
  bothEnds: 1,
  /** `http::HeaderMap::insert` */
  fromPackage: 2,
  /** `HeaderMap::insert` */
  ending: 3,
  /** `header::HeaderMap::insert` */
  inOrder: 4,
  /** `Trait::insert`, for a method that implements the trait's. */
  throughTrait: 5,
  /** `http::insert`, or words of the repository's name or of the file's path. */
  loose: 6,
} as const;

export const wordsOf = (text: string): string[] => text.split(/[^\p{L}\p{N}\p{M}_$]+/u).filter(Boolean);

function inOrder(wanted: readonly string[], among: readonly string[]): boolean {
  let found = 0;
  for (const each of among) if (each === wanted[found]) found++;
  return found === wanted.length;
}

const endsWith = (list: readonly string[], end: readonly string[]): boolean =>
  end.length <= list.length && end.every((each, at) => each === list[list.length - end.length + at]);

/** Where the id says nothing, the container is all that is known. */
function addressesOf(id: ParsedSymbol, { container = "", kind }: ShownSymbol["symbol"]): Address[] {
  const descriptors = id.package === "" ? undefined : parseDescriptors(id.descriptors);
  if (descriptors)
    return ecosystemOf(id.package).addressesOf(unescapeField(splitPackage(id.package).name), descriptors);
  const names = segmentsOf(withoutModuleExtension(container));
  const isMember = /^(method|constructor|property|field|event|enummember)$/.test(kind);
  return [{ root: [], modules: isMember ? [] : names, owners: isMember ? names : [] }];
}

type Fold = (text: string) => string;

function fitOfAddress(qualifiers: string[], address: Address, skipsModules: boolean, fold: Fold): number | undefined {
  const [root = [], modules = [], owners = []] = [address.root, address.modules, address.owners].map((names) =>
    names.map(fold),
  );
  if (!endsWith(qualifiers, owners.slice(-qualifiers.length))) return undefined;
  const outer = qualifiers.slice(0, Math.max(0, qualifiers.length - owners.length));
  if (outer.length === 0) return address.throughTrait ? Fit.throughTrait : Fit.ending;
  const inner = root.length > 0 && endsWith(outer.slice(0, root.length), root) ? outer.slice(root.length) : undefined;
  const fits = [
    [inner ?? outer, outer].some((names) => names.length === modules.length && endsWith(modules, names)) && Fit.whole,
    inner !== undefined && inner.length > 0 && endsWith(modules, inner) && Fit.bothEnds,
    inner !== undefined && (skipsModules ? inOrder(inner, modules) : inner.length === 0) && Fit.fromPackage,
    endsWith([...root, ...modules], outer) && Fit.ending,
    skipsModules && inOrder(outer, modules) && Fit.inOrder,
  ];
  const fit = fits.find((each) => each !== false);
  return fit !== undefined && address.throughTrait ? Fit.throughTrait : fit;
}

const pathOf = ({ symbol }: ShownSymbol): string => symbol.file_path ?? symbol.file_basename ?? "";

/** Whether the qualifiers say something true about the symbol, although no program could write them. */
function fitsLoosely(qualifiers: string[], found: ShownSymbol, id: ParsedSymbol, all: Address[], fold: Fold): boolean {
  const { repo_id, symbol } = found;
  const path = pathOf(found);
  const words = (text: string): string[] => wordsOf(text).map(fold);
  const [{ root = [], modules = [], owners = [] } = {}] = all;
  if (!ecosystemOf(id.package).skipsModules) {
    // A package inside the one that was named is another package, so only the owner may be left out.
    const file = words(path.slice(path.lastIndexOf("/") + 1, path.lastIndexOf(".")));
    return [file, ...all.map((each) => each.modules.map(fold))].some((names) => endsWith(names, qualifiers));
  }
  // `@acme/cart` is not `@acme/shop`, whatever folders that has.
  if (root.length > 1 && qualifiers[0] === fold(root[0] as string) && !inOrder(root.map(fold), qualifiers))
    return false;
  // A library that is split into `serde` and `serde_core` is still used under the first name.
  const family = root.length === 1 ? (root[0] as string).replace(/[-_].*/s, "") : "";
  const chains = [[family, ...root, ...modules, ...owners].join(" "), `${path} ${symbol.container ?? ""}`];
  const wanted = qualifiers.flatMap(wordsOf);
  return wanted.length > 0 && chains.some((chain) => inOrder(wanted, words(`${repo_id} ${chain}`)));
}

/** A package is written with `_` or `-` alike, since most languages allow only the first in a name. */
const keepingCase: Fold = (text) => text.replaceAll("-", "_");
const ignoringCase: Fold = (text) => keepingCase(text).toLowerCase();

/** How well some qualifiers lead to a symbol, whatever its own name is. Nothing if they do not. */
export function fitOfQualifiers(typed: readonly string[], found: ShownSymbol, exactCase: boolean): number | undefined {
  const fold = exactCase ? keepingCase : ignoringCase;
  const qualifiers = typed.map(fold);
  const id = parseSymbol(found.symbol.id);
  const addresses = addressesOf(id, found.symbol);
  const { skipsModules } = ecosystemOf(id.package);
  const fits = addresses.flatMap((address) => fitOfAddress(qualifiers, address, skipsModules, fold) ?? []);
  if (fits.length > 0) return Math.min(...fits);
  return fitsLoosely(qualifiers, found, id, addresses, fold) ? Fit.loose : undefined;
}

/** Nothing unless the symbol has that name. A name without qualifiers fits every symbol that has it equally. */
export function fitOfName(typed: TypedName, found: ShownSymbol, exactCase: boolean): number | undefined {
  const { name, kind } = found.symbol;
  const cased: Fold = (text) => (exactCase ? text : text.toLowerCase());
  // A module may be named by its whole dotted path, and the address then has all of that but the last segment.
  const isDotted = isModuleKind(kind as Kind) && withoutModuleExtension(name) === name;
  const leaf = isDotted ? segmentsOf(name).at(-1) : undefined;
  const text = cased(typed.text);
  const names = [name, withoutTypeArguments(name), typed.exclaimed ? name.replace(/!$/, "") : name, leaf ?? name];
  for (const [at, each] of names.map(cased).entries()) {
    // The last segment of a dotted module is not its name, and so fits only loosely.
    if (text === each) return at < names.length - 1 ? Fit.ending : Fit.loose;
    const before = text.slice(0, -each.length);
    if (each === "" || !text.endsWith(each) || !endsInSeparator(before)) continue;
    const qualifiers = segmentsOf(before);
    return qualifiers.length === 0 ? Fit.ending : fitOfQualifiers(qualifiers, found, exactCase);
  }
  return undefined;
}

/**
 * Leaves out what a stub or a built declaration file repeats of a source file of the same package. A test's namesake is
 * not the source of what a library declares.
 */
export function withoutDeclarationTwins<Found extends ShownSymbol>(namesakes: readonly Found[]): Found[] {
  const keyOf = (found: ShownSymbol): string => {
    const { repo_id, symbol } = found;
    const id = parseSymbol(symbol.id);
    const owners = addressesOf(id, symbol)[0]?.owners;
    return JSON.stringify([repo_id, id.packageId, owners, symbol.name, isTestPath(pathOf(found))]);
  };
  const isDeclared = (found: ShownSymbol): boolean => isDeclarationPath(pathOf(found));
  const inSource = new Set(namesakes.filter((found) => !isDeclared(found)).map(keyOf));
  return namesakes.filter((found) => !isDeclared(found) || !inSource.has(keyOf(found)));
}

/** Equal for the symbols that one module of one repository's package declares. Nothing where the id is an alias. */
export function moduleKeyOf({ repo_id, symbol }: ShownSymbol): string | undefined {
  const id = parseSymbol(symbol.id);
  return id.package === "" ? undefined : JSON.stringify([repo_id, id.packageId, addressesOf(id, symbol)[0]?.modules]);
}
