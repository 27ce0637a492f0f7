import {
  type Detail,
  informationOf,
  isDefinition,
  isReference,
  isShared,
  NO_SYMBOL,
  parseDescriptors,
  Relation,
  symbolAt,
} from "@scipfed/scip/symbols";
import { type Document, kindOf, STAND_IN } from "../analysis/document.ts";
import { splitProse } from "../analysis/prose.ts";
import { enclosingSymbols } from "../analysis/scopes.ts";
import { descriptorsAt, type ImpliedImplementation, type Relationship } from "../rules/relations.ts";
import { longestSignature } from "../rules/text.ts";

/*
 * rust-analyzer states no relationships. But the items of `impl Trait for Type` are spelled with both names, and the
 * references in the block's header say which trait and which type those names mean.
 */

interface TraitItem {
  /** The descriptors before the item's own, which all items of one block share. */
  block: string;
  /** As the header has them, with any type arguments. */
  type: string;
  trait: string;
  /** The item's own descriptor, such as `fmt().`. */
  member: string;
}

/** Takes apart `impl#[Type][Trait]name().`, and `Type#Trait#name().` as older indexes have it. */
export function traitItemOf(descriptors: string): TraitItem | undefined {
  const isSpelledSo = descriptors.includes("][") || descriptors.indexOf("#") !== descriptors.lastIndexOf("#");
  const path = isSpelledSo ? parseDescriptors(descriptors) : undefined;
  const [type, trait, item] = path?.slice(-3) ?? [];
  if (!type || !trait || !item || type.suffix !== trait.suffix) return undefined;
  const inBlock =
    type.suffix === "typeParameter"
      ? path?.at(-4)?.name === "impl" && item.suffix !== "typeParameter"
      : type.suffix === "type" && (item.suffix === "method" || item.suffix === "typeParameter");
  let start = descriptors.lastIndexOf(item.name);
  if (!inBlock || start < 0) return undefined;
  while (descriptors[start - 1] === "`" || descriptors[start - 1] === "[") start--;
  return { block: descriptors.slice(0, start), type: type.name, trait: trait.name, member: descriptors.slice(start) };
}

/** `Map` for `&'a map::Map<K, V>`. It is empty for a tuple, a slice and the like. */
function bareNameOf(written: string): string {
  const [outer = ""] = written.split("<", 1);
  return outer.split(/[^\p{L}\p{N}_]/u).at(-1) ?? "";
}

function refersToType(document: Document, at: number, name: string): boolean {
  const descriptors = descriptorsAt(document, at);
  const start = descriptors.length - name.length - 1;
  const isNamed = descriptors.endsWith(`${name}#`) && (start === 0 || descriptors[start - 1] === "/");
  return isNamed && isReference(document, at);
}

/** Only the kinds of what the document itself defines are known. */
function mayBeTrait(document: Document, at: number): boolean {
  const kind = kindOf(document, symbolAt(document, at));
  return kind === "trait" || kind === "unknown";
}

/** Whether the gap between an occurrence and the next has the width of " for ". */
function isBeforeFor({ occurrences: { line, col, endCol } }: Document, at: number): boolean {
  return line[at + 1] === line[at] && col[at + 1] === (endCol[at] as number) + " for ".length;
}

/** The occurrences between an item and the definition before it. If the item opens a block, they end with its header. */
function occurrencesBefore(document: Document, item: number): number[] {
  const found: number[] = [];
  for (let at = item - 1; at >= 0; at--) {
    if (isDefinition(document, at) && isShared(document, symbolAt(document, at))) break;
    found.push(at);
  }
  return found.reverse();
}

/** The trait's occurrence in a header, where a bound or the type may have the same name. */
function findTrait(document: Document, before: readonly number[], item: TraitItem): number | undefined {
  const [trait, type] = [bareNameOf(item.trait), bareNameOf(item.type)];
  const named = before.filter((at) => refersToType(document, at, trait) && mayBeTrait(document, at));
  const certain = named.findLast((at) => isBeforeFor(document, at));
  if (certain !== undefined) return certain;
  if (trait === type) {
    // In `impl de::Visitor<'de> for Visitor` the trait is the first of two symbols of one name on a line.
    const { line } = document.occurrences;
    const both = before.filter((at) => refersToType(document, at, trait));
    return both.findLast((at, nth) => {
      const next = both[nth + 1] ?? -1;
      return line[next] === line[at] && symbolAt(document, next) !== symbolAt(document, at) && mayBeTrait(document, at);
    });
  }
  const lastOfType = before.findLast((at) => refersToType(document, at, type)) ?? Number.POSITIVE_INFINITY;
  const fitting = named.filter((at) => at < lastOfType);
  return new Set(fitting.map((at) => symbolAt(document, at))).size === 1 ? fitting.at(-1) : undefined;
}

/** The type's occurrence after the trait's. In `impl From<Error> for io::Error` it is not the first of its name. */
function findType(document: Document, after: readonly number[], item: TraitItem): number | undefined {
  const type = bareNameOf(item.type);
  const [, ...typeArguments] = item.trait.split(/[^\p{L}\p{N}_]+/u);
  return after.filter((at) => refersToType(document, at, type))[typeArguments.filter((word) => word === type).length];
}

/** The implementations that the items of `impl` blocks show. */
function implementedByItems(document: Document): ImpliedImplementation[] {
  const found: ImpliedImplementation[] = [];
  const traitsByBlock = new Map<string, number>();
  /** `NO_SYMBOL` where one name means several traits. */
  const traitsByName = new Map<string, number>();
  for (let at = 0; at < document.occurrences.count; at++) {
    const item = isDefinition(document, at) ? traitItemOf(descriptorsAt(document, at)) : undefined;
    if (item === undefined) continue;
    const before = occurrencesBefore(document, at);
    const header = findTrait(document, before, item);
    // Two blocks are spelled alike if their traits have one name. Otherwise a later item is in the block of the first.
    if (header !== undefined && (!traitsByBlock.has(item.block) || isBeforeFor(document, header))) {
      const trait = symbolAt(document, header);
      const name = bareNameOf(item.trait);
      traitsByBlock.set(item.block, trait);
      traitsByName.set(name, (traitsByName.get(name) ?? trait) === trait ? trait : NO_SYMBOL);
      const type = findType(document, before.slice(before.indexOf(header) + 1), item);
      if (type !== undefined) found.push({ symbol: symbolAt(document, type), target: trait, member: "", at: type });
    }
    const target = traitsByBlock.get(item.block);
    if (target !== undefined) found.push({ symbol: symbolAt(document, at), target, member: item.member });
  }
  // A block that a macro makes has no header, so its trait is taken to be the one that the file's other blocks mean.
  document.kinds.forEach((kind, symbol) => {
    const item = kind & STAND_IN ? traitItemOf(document.symbols[symbol] as string) : undefined;
    const target = (item && traitsByName.get(bareNameOf(item.trait))) ?? NO_SYMBOL;
    if (item && target !== NO_SYMBOL) found.push({ symbol, target, member: item.member });
  });
  return found;
}

/** Whether the line up to `trait` can be `impl`, any type parameters, and a path. An index has no keywords. */
function followsImpl(document: Document, trait: number): boolean {
  const { line, col } = document.occurrences;
  let first = trait;
  while (first > trait - 32 && line[first - 1] === line[trait]) first--;
  const start = col[first] as number;
  const hasParameters = isDefinition(document, first);
  // Code that a `cfg` turns off has references and no definitions, so a line of it can look much like a header.
  const mayBeUnsafe = hasParameters || /\/(Send|Sync)#$/.test(descriptorsAt(document, trait));
  const indent = start - (mayBeUnsafe && start % 4 === 0 ? "unsafe impl " : "impl ").length;
  if (indent !== 0 && indent !== 4) return false;
  for (let at = first; at < trait; at++) {
    const descriptors = descriptorsAt(document, at);
    if (!isShared(document, symbolAt(document, at)) || descriptors.endsWith("/")) continue;
    // The arrow of `Fn(A) -> B` is as wide as `for`.
    if (!hasParameters || isDefinition(document, at) || /(!|\/Fn(Mut|Once)?#)$/.test(descriptors)) return false;
  }
  return true;
}

/** A block with no items, such as `impl Unpin for Receiver {}`, is known by the layout of its header alone. */
function implementedByEmptyBlocks(document: Document): ImpliedImplementation[] {
  const found: ImpliedImplementation[] = [];
  const isType = (at: number): boolean => descriptorsAt(document, at).endsWith("#") && isReference(document, at);
  let owners: Int32Array | undefined;
  for (let at = 0; document.enclosing.size > 0 && at < document.occurrences.count; at++) {
    if (!isBeforeFor(document, at) || !isType(at) || !mayBeTrait(document, at) || !followsImpl(document, at)) continue;
    let type = at + 1;
    while (descriptorsAt(document, type).endsWith("/")) type++;
    owners ??= enclosingSymbols(document);
    if (!isType(type) || owners[at] !== NO_SYMBOL) continue;
    found.push({ symbol: symbolAt(document, type), target: symbolAt(document, at), member: "", at: type });
  }
  return found;
}

export function impliedImplementations(document: Document): ImpliedImplementation[] {
  return [...implementedByItems(document), ...implementedByEmptyBlocks(document)];
}

/** The names of the traits after `Self:`, which is how a signature shows `trait Error: Sized + Display`. */
function supertraitNames(signature: string): string[] {
  const [, bounds = ""] = /\bSelf: (.*)/.exec(signature.slice(0, longestSignature)) ?? [];
  let depth = 0;
  const outside = [...bounds].filter((character) => {
    if (character === "<") depth++;
    return character === ">" ? depth-- < 0 : depth === 0;
  });
  return outside.join("").replace(/,.*/, "").split(" + ").map(bareNameOf).filter(Boolean);
}

/** Adds that each trait extends its supertraits. */
export function withSupertraits(document: Document, detail: Detail, relationships: Relationship[]): Relationship[] {
  const found: Relationship[] = [];
  document.definitions.forEach((at, nth) => {
    const symbol = symbolAt(document, at);
    const [information] = kindOf(document, symbol) === "trait" ? informationOf(detail, symbol) : [];
    if (information === undefined) return;
    const end = Math.min(document.definitions[nth + 1] ?? document.occurrences.count, at + 64);
    const header = Array.from({ length: end - at }, (_, step) => at + step);
    for (const name of supertraitNames(splitProse(information).signature)) {
      const bound = header.find((each) => refersToType(document, each, name));
      if (bound === undefined) continue;
      found.push({ symbol, target: symbolAt(document, bound), relations: Relation.implementation, at: undefined });
    }
  });
  return found.length === 0 ? relationships : relationships.concat(found);
}
