import {
  type AnalysedDocument,
  type Description,
  isParameterKind,
  type Kind,
  kindCodes,
  kindOf,
  kinds,
  searchedDefinitions,
  symbolDefinedAt,
  withoutModuleExtension,
} from "@scipfed/ecosystems";
import { splitPackage } from "@scipfed/scip";
import { initialsOf, splitWords, type TermReader } from "./words.ts";

/* What search keeps for each definition: enough to rank it without opening its document. Part of the stored format. */

const blockSize = 64;
const maxNameLength = 256;
const maxSignatureLength = 400;
const maxDocumentationLength = 8000;
/** Each definition's share of the 1 MiB that PostgreSQL allows a block's terms. */
const maxTermBytes = 16_000;

const DOCUMENTED = 0x20;
const MEMBER = 0x40;

export interface Traits {
  kind: Kind;
  documented: boolean;
  /** Declared inside a type or function, not at the top of a module. */
  member: boolean;
}

export function encodeTraits(kind: Kind, { path, documentation }: Pick<Description, "path" | "documentation">): number {
  const member = (path?.at(-2)?.suffix ?? "namespace") !== "namespace";
  return kindCodes[kind] | (documentation ? DOCUMENTED : 0) | (member ? MEMBER : 0);
}

export function decodeTraits(traits: number): Traits {
  return { kind: kinds[traits & 0x1f] ?? "unknown", documented: !!(traits & DOCUMENTED), member: !!(traits & MEMBER) };
}

const kindGroups: Kind[][] = [
  ["class", "struct"],
  ["interface", "trait", "enum", "type", "object"],
  ["function", "macro"],
  ["method"],
  ["constant", "variable"],
  ["module", "namespace", "package"],
  ["constructor", "property", "field", "event", "enummember", "unknown"],
  ["parameter", "typeparameter"],
];
const kindRanks = new Map(kindGroups.flatMap((group, rank) => group.map((kind) => [kind, rank] as const)));

/** Lower is likelier to be what someone is looking for. */
export function kindRank(kind: Kind): number {
  return kindRanks.get(kind) as number;
}

/** A term's position in a block says which definition it is in, and where: its weight is its field's letter. */
export const fields = ["name", "signature", "documentation", "container"] as const;
export type Field = (typeof fields)[number];

export function encodePosition(offset: number, field: Field): number {
  return offset * 4 + fields.indexOf(field) + 1;
}

export function decodePosition(position: number): { offset: number; field: Field } {
  return { offset: (position - 1) >> 2, field: fields[(position - 1) & 3] as Field };
}

/** Initials are stored after a caret, which no word contains, so `^goc` cannot collide with the word `goc`. */
export function initialsTerm(initials: string): string {
  return `^${initials}`;
}

export function foldName(name: string): string {
  return name.toLowerCase();
}

/** How a container is spelled before the dot of a qualified name: `Effect.ts` as `effect`. */
export function qualifierOf(container: string): string {
  return foldName(withoutModuleExtension(container.slice(-maxNameLength)));
}

/** The runs of letters and digits in a qualifier. Rows are found by these, and the ecosystem then decides. */
export function qualifierWords(text: string): string[] {
  return foldName(text)
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
}

/** In a row's qualifier, this stands between the container and the words of the package and of the enclosing names. */
export const containerEnd = ".\n";

/** Makes rows' qualifiers, such as `headermap.\n.http.header.map.impl.headermap.t`. Neighbours share most of the work. */
function qualifierWriter(): (description: Description) => string {
  const written = new Map<string, string>();
  return ({ container, spelled }) => {
    const { descriptors = [] } = spelled;
    let outer = "";
    for (let at = 0; at < descriptors.length - 1; at++) outer += ` ${descriptors[at]?.name}`;
    const key = `${spelled.package}\n${outer}\n${container}`;
    let qualifier = written.get(key);
    if (qualifier === undefined) {
      const name = spelled.package && splitPackage(spelled.package).name.slice(-maxNameLength);
      const words = new Set(qualifierWords(name + outer.slice(-2 * maxNameLength)));
      qualifier = [qualifierOf(container).replaceAll("\n", " ") + containerEnd, ...words].join(".");
      written.set(key, qualifier);
    }
    return qualifier;
  };
}

interface NameRow {
  definition: number;
  rank: number;
  traits: number;
  name: string;
  qualifier: string;
}

interface SearchBlock {
  firstDefinition: number;
  traits: Uint8Array;
  /** The names in one string, each between line feeds, so that a pattern can match the start or the end of one. */
  names: string;
  terms: Map<string, number[]>;
}

/** Yields each block with its names. `secondary` says that the document is a test or a generated file. */
export function* searchRowsOf(
  { document, descriptions }: AnalysedDocument,
  secondary: boolean,
  termsOf: TermReader,
): Generator<{ block: SearchBlock; names: NameRow[] }> {
  const definitions = searchedDefinitions(document);
  const qualifierFor = qualifierWriter();
  for (let first = 0; first < descriptions.length; first += blockSize) {
    const names: NameRow[] = [];
    const run = descriptions.slice(first, first + blockSize);
    const block = { firstDefinition: first, traits: new Uint8Array(run.length), names: "\n", terms: new Map() };
    run.forEach((description, offset) => {
      const kind = kindOf(document, symbolDefinedAt(document, definitions[first + offset] as number));
      const name = description.name.slice(0, maxNameLength).replaceAll("\n", " ");
      const traits = encodeTraits(kind, description);
      block.traits[offset] = traits;
      block.names += `${name}\n`;
      if (isParameterKind(kind)) return;
      const qualifier = qualifierFor(description);
      const rank = (secondary ? 100 : 0) + kindRank(kind) * 2 + (description.documentation ? 0 : 1);
      names.push({ definition: first + offset, rank, traits, name, qualifier });
      addTerms(block.terms, offset, name, description, termsOf);
    });
    yield { block, names };
  }
}

function addTerms(
  terms: SearchBlock["terms"],
  offset: number,
  name: string,
  text: Description,
  termsOf: TermReader,
): void {
  let room = maxTermBytes;
  const add = (term: string, field: number): void => {
    const position = ((3 - field) << 14) | (offset * 4 + field + 1);
    const positions = terms.get(term);
    if (positions?.[positions.length - 1] === position) return;
    room -= positions ? 2 : Buffer.byteLength(term) + 5;
    if (room < 0) return;
    if (positions) positions.push(position);
    else terms.set(term, [position]);
  };
  const words = splitWords(name);
  if (words.length > 1) add(initialsTerm(initialsOf(words)), 0);
  for (const term of termsOf(name)) add(term, 0);
  for (const term of termsOf(text.signature.slice(0, maxSignatureLength))) add(term, 1);
  for (const term of termsOf(text.documentation.slice(0, maxDocumentationLength))) add(term, 2);
  for (const term of termsOf(text.container.slice(-maxNameLength))) add(term, 3);
}
