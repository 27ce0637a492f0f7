import type { Site, View } from "@scipfed/access";
import {
  CALLABLE,
  type Document,
  type DocumentMarks,
  describeSymbol,
  enclosingSymbols,
  factsOf,
  hasPosition,
  hasStandIn,
  isScopeKind,
  isStandIn,
  kindOf,
  marksIn,
  positionEncodingOf,
  precedingSymbols,
  standInsOf,
} from "@scipfed/ecosystems";
import { type ApiFile, type ApiSymbol, type PositionEncodingName, positionEncodings } from "@scipfed/protocol";
import {
  type Detail,
  hasSymbol,
  type Information,
  informationOf,
  isDefinition,
  NO_SYMBOL,
  type ParsedSymbol,
  packageId,
  Role,
  spellSymbol,
  symbolAt,
} from "@scipfed/scip";
import { type Membership, type Snapshot, symbolsByKeySought, type UseKeys, useKeysOf } from "@scipfed/store";
import type { Repo } from "./directory.ts";
import { remember } from "./shared-thread.ts";

/** One snapshot, with the repository whose privacy and upload times apply to it. */
export interface OpenSnapshot {
  repo: Repo;
  stored: Snapshot;
}

/** A symbol as one file mentions it. `symbol` is its number within the file's document. */
export interface SymbolInFile {
  open: OpenFile;
  symbol: number;
}

/** One definition of a symbol. `at` is the number of its occurrence within the document, or of its stand-in. */
export interface Definition extends SymbolInFile {
  at: number;
}

/** Of a symbol's places in order of path, the first is its definition, except that a stand-in gives way to a true one. */
export function displaces(later: Definition, earlier: Definition | undefined): boolean {
  return !earlier || (isStandIn(earlier.open.document, earlier.at) && !isStandIn(later.open.document, later.at));
}

/**
 * The key under which an object with columns remembers its file, so that they can be converted by that very text. It is a
 * symbol, so it is neither written as JSON nor sent to another process.
 */
export const columnsOf: unique symbol = Symbol("columns of");

export interface FileInSnapshot {
  snapshot: OpenSnapshot;
  file: Membership;
}

/** What goes beside the columns of a position in a reply. */
export interface ColumnFields {
  position_encoding?: string | undefined;
  [columnsOf]?: FileInSnapshot | undefined;
}

/** What is worked out from a document on first use, and lives as long as the document stays cached. */
interface Lookups {
  postings?: { symbolsByKey: Map<number, number[]>; lostNames: DocumentMarks["lost"] };
  /** By symbol, 1 if the document does more than define or declare it. */
  used?: Uint8Array;
  packageIds?: string[];
  owners?: Int32Array;
  /** By symbol, for those that a step has asked about. */
  useKeys?: Map<number, UseKeys>;
  /** By symbol, its first defining occurrence or -1. */
  firstDefinitions?: Int32Array;
  /** The first symbol with these descriptors. */
  firstSymbols?: Map<string, number>;
}

const lookups = new WeakMap<Document, Lookups>();

/** Up to this many symbols, a native scan for each is faster than one pass over the occurrences. */
const fewSymbols = 8;

/** Above this many symbols, a request for 1,000 ids spends seconds on scanning the list, so it gets a table. */
const manySymbols = 20_000;

/** A document in its place in a snapshot. */
export class OpenFile {
  readonly snapshot: OpenSnapshot;
  readonly view: View;
  readonly file: Membership;
  readonly document: Document;
  /** The version of each of the document's packages. */
  readonly versions: string[];
  private readonly shownIds: string[] = [];
  /** It leaves out the document, so that a reply does not keep that in memory. */
  readonly inSnapshot: FileInSnapshot;
  private known: Lookups | undefined;
  private encodingName: PositionEncodingName | undefined;
  private shownPlace: ReturnType<View["place"]> | undefined;

  constructor(snapshot: OpenSnapshot, file: Membership, document: Document) {
    this.snapshot = snapshot;
    this.view = snapshot.repo.view;
    this.file = file;
    this.document = document;
    this.inSnapshot = { snapshot, file };
    const table = snapshot.stored.parts.find(({ id }) => id === file.part)?.packages;
    this.versions = document.packages.map((name, at) => table?.[name]?.[file.slots[at] ?? 0]?.version ?? ".");
  }

  /** The file's path as callers see it. */
  get place(): ReturnType<View["place"]> {
    this.shownPlace ??= this.view.place(this.file.path);
    return this.shownPlace;
  }

  /** What the document's columns count. */
  get encoding(): PositionEncodingName {
    this.encodingName ??= positionEncodings[positionEncodingOf(this.document) - 1] as PositionEncodingName;
    return this.encodingName;
  }

  /** Marks an object as holding columns of this file. Every position in a reply needs it. */
  withColumns<Positioned extends object>(positioned: Positioned & ColumnFields): Positioned & ColumnFields {
    positioned.position_encoding = this.encoding;
    positioned[columnsOf] = this.inSnapshot;
    return positioned;
  }

  /** The file as a reply that is about its contents shows it. */
  presentFile(): ApiFile {
    return this.withColumns(this.view.file(this.file));
  }

  /** As the indexer wrote it. It must pass through `view` before it leaves. */
  id(symbol: number): string {
    return spellSymbol(this.document, symbol, this.versions);
  }

  shownId(symbol: number): string {
    this.shownIds[symbol] ??= this.view.symbolId(this.id(symbol));
    return this.shownIds[symbol];
  }

  private get packageIds(): string[] {
    const known = this.lookups();
    known.packageIds ??= this.document.packages.map(packageId);
    return known.packageIds;
  }

  parsed(symbol: number): ParsedSymbol {
    const number = this.document.symbolPackages[symbol] as number;
    const spelled = this.document.packages[number] ?? "";
    return {
      id: this.id(symbol),
      package: spelled,
      packageId: this.packageIds[number] ?? "",
      version: this.versions[number] ?? "",
      descriptors: this.document.symbols[symbol] as string,
    };
  }

  /** The symbol's number in this document, or -1 if the document does not mention it. */
  numberOf(wanted: ParsedSymbol): number {
    let symbol = this.firstWith(wanted.descriptors);
    while (symbol >= 0 && !this.hasPackageOf(symbol, wanted))
      symbol = this.document.symbols.indexOf(wanted.descriptors, symbol + 1);
    return symbol;
  }

  /** Whether one of the document's symbols has the very package and version of another symbol. */
  hasPackageOf(symbol: number, other: ParsedSymbol): boolean {
    const number = this.document.symbolPackages[symbol] as number;
    return (this.document.packages[number] ?? "") === other.package && (this.versions[number] ?? "") === other.version;
  }

  private firstWith(descriptors: string): number {
    const { symbols } = this.document;
    if (symbols.length <= manySymbols) return symbols.indexOf(descriptors);
    const known = this.lookups();
    if (known.firstSymbols === undefined) {
      known.firstSymbols = new Map();
      for (let at = symbols.length - 1; at >= 0; at--) known.firstSymbols.set(symbols[at] as string, at);
    }
    return known.firstSymbols.get(descriptors) ?? -1;
  }

  /** For each posting key, the symbols whose definitions may be found under it. */
  get symbolsByKey(): ReadonlyMap<number, readonly number[]> {
    return this.postings().symbolsByKey;
  }

  /** The imported names that the file's indexer wrote as locals. */
  get lostNames(): DocumentMarks["lost"] {
    return this.postings().lostNames;
  }

  private postings(): NonNullable<Lookups["postings"]> {
    const known = this.lookups();
    if (known.postings) return known.postings;
    const marks = marksIn(this.document);
    known.postings = { symbolsByKey: symbolsByKeySought(this.document, marks), lostNames: marks.lost };
    return known.postings;
  }

  useKeysOf(symbol: number): UseKeys {
    const known = this.lookups();
    known.useKeys ??= new Map();
    return remember(known.useKeys, symbol, () => useKeysOf(this.parsed(symbol)));
  }

  /** For each occurrence, the definition that would break with it. */
  get owners(): Int32Array {
    const { document } = this;
    const known = this.lookups();
    known.owners ??=
      document.enclosing.size > 0
        ? enclosingSymbols(document)
        : precedingSymbols(document, (symbol) => isScopeKind(kindOf(document, symbol)));
    return known.owners;
  }

  /** The occurrences of some symbols, in order. */
  occurrencesOf(symbols: ReadonlyMap<number, unknown> | ReadonlySet<number>): number[] {
    const column = this.document.occurrences.symbol;
    if (symbols.size <= fewSymbols) {
      return [...symbols.keys()].flatMap((symbol) => indexesOf(column, symbol)).sort((a, b) => a - b);
    }
    const isWanted = new Uint8Array(this.document.symbols.length);
    for (const symbol of symbols.keys()) isWanted[symbol] = 1;
    const found: number[] = [];
    for (let at = 0; at < column.length; at++) {
      const symbol = column[at] as number;
      if (symbol !== NO_SYMBOL && isWanted[symbol] === 1) found.push(at);
    }
    return found;
  }

  /** Whether this file uses a symbol. To declare one is not to use it. */
  uses(symbol: number): boolean {
    const known = this.lookups();
    known.used ??= usedIn(this.document);
    return known.used[symbol] === 1;
  }

  /** Every definition of a symbol in this file, in order. */
  definitionsOf(symbol: number): Definition[] {
    const found = symbol < 0 ? [] : indexesOf(this.document.occurrences.symbol, symbol);
    return found.filter((at) => isDefinition(this.document, at)).map((at) => ({ open: this, symbol, at }));
  }

  firstDefinitionOf(symbol: number): Definition | undefined {
    const known = this.lookups();
    known.firstDefinitions ??= firstDefinitionsIn(this.document);
    const at = known.firstDefinitions[symbol] ?? -1;
    return at < 0 ? undefined : { open: this, symbol, at };
  }

  /** The symbol's place in this file if the snapshot has no true definition of it, such as a forward definition. */
  standInOf(symbol: number): Definition | undefined {
    if (!hasStandIn(this.document, symbol)) return undefined;
    return { open: this, symbol, at: standInsOf(this.document).get(symbol) as number };
  }

  /** The occurrences that are their symbols' first definitions in the whole snapshot, in order. */
  listedDefinitions(): number[] {
    const { document, file } = this;
    return Array.from(document.definitions).filter((at) => !hasSymbol(file.shadowed, symbolAt(document, at)));
  }

  isCallable(symbol: number): boolean {
    return ((this.document.kinds[symbol] as number) & CALLABLE) !== 0;
  }

  siteOf(at: number): Site {
    const { line, col } = this.document.occurrences;
    const { path, language } = this.file;
    if (!hasPosition(this.document, at)) return { path, line: undefined, column: undefined, language };
    return { path, line: (line[at] as number) + 1, column: (col[at] as number) + 1, language };
  }

  /** Without `at`, the symbol is shown with no place. */
  present(detail: Detail, symbol: number, at: number | undefined): ApiSymbol {
    const { document } = this;
    const description = describeSymbol(document, detail, symbol, this.ownInformation(detail, symbol, at));
    const facts = factsOf(this.id(symbol), description, kindOf(document, symbol));
    const shown = this.view.symbol(facts, at === undefined ? undefined : this.siteOf(at));
    return shown.column === undefined ? shown : this.withColumns(shown);
  }

  /** Nothing in an index ties an entry to a later definition, except that there are as many of each, in one order. */
  private ownInformation(detail: Detail, symbol: number, at: number | undefined): Information | undefined {
    const entries = at === undefined ? [] : informationOf(detail, symbol);
    if (entries.length < 2 || this.firstDefinitionOf(symbol)?.at === at) return undefined;
    const sites = this.definitionsOf(symbol);
    return sites.length === entries.length ? entries[sites.findIndex((site) => site.at === at)] : undefined;
  }

  private lookups(): Lookups {
    this.known ??= remember(lookups, this.document, () => ({}));
    return this.known;
  }
}

function indexesOf(values: Int32Array, wanted: number): number[] {
  const found: number[] = [];
  for (let at = values.indexOf(wanted); at >= 0; at = values.indexOf(wanted, at + 1)) found.push(at);
  return found;
}

function usedIn({ symbols, occurrences: { count, symbol, roles } }: Document): Uint8Array {
  const used = new Uint8Array(symbols.length);
  for (let at = 0; at < count; at++) {
    if (((roles[at] as number) & (Role.definition | Role.forward)) === 0) used[symbol[at] as number] = 1;
  }
  return used;
}

function firstDefinitionsIn(document: Document): Int32Array {
  const first = new Int32Array(document.symbols.length).fill(-1);
  for (let at = document.occurrences.count - 1; at >= 0; at--) {
    if (isDefinition(document, at) && symbolAt(document, at) !== NO_SYMBOL) first[symbolAt(document, at)] = at;
  }
  return first;
}
