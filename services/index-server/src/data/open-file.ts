import type { Site, View } from "@scipfed/access";
import type { ApiSymbol } from "@scipfed/protocol";
import {
  CALLABLE,
  type Detail,
  type Document,
  describeSymbol,
  factsOf,
  hasSymbol,
  isDefinition,
  isShared,
  kindOf,
  type ParsedSymbol,
  packageId,
  spellSymbol,
  symbolAt,
} from "@scipfed/scip";
import { keysOf, type Membership, type Snapshot } from "@scipfed/store";
import type { Repo } from "./directory.ts";

/** One snapshot of one repository. */
export interface Index {
  repo: Repo;
  snapshot: Snapshot;
}

const postingKeys = new WeakMap<Document, Int32Array>();

/** A document in its place in a snapshot. `symbol` is a number within the document, and `at` an occurrence. */
export class OpenFile {
  readonly index: Index;
  readonly view: View;
  readonly file: Membership;
  readonly document: Document;
  /** Of the document's packages. */
  readonly versions: string[];
  private readonly shownIds: string[] = [];

  constructor(index: Index, file: Membership, document: Document) {
    this.index = index;
    this.view = index.repo.view;
    this.file = file;
    this.document = document;
    const table = index.snapshot.parts.find(({ id }) => id === file.part)?.packages;
    this.versions = document.packages.map((name, at) => table?.[name]?.[file.slots[at] ?? 0]?.version ?? ".");
  }

  /** As the indexer wrote it. It must pass through `view` before it leaves. */
  id(symbol: number): string {
    return spellSymbol(this.document, symbol, this.versions);
  }

  shownId(symbol: number): string {
    this.shownIds[symbol] ??= this.view.symbolId(this.id(symbol));
    return this.shownIds[symbol];
  }

  parsed(symbol: number): ParsedSymbol {
    const number = this.document.symbolPackages[symbol] as number;
    const spelled = this.document.packages[number] ?? "";
    return {
      id: this.id(symbol),
      package: spelled,
      packageId: spelled && packageId(spelled),
      version: this.versions[number] ?? "",
      descriptors: this.document.symbols[symbol] as string,
    };
  }

  /** -1 if the document does not mention it. */
  numberOf(wanted: ParsedSymbol): number {
    const { symbols, symbolPackages, packages } = this.document;
    let symbol = symbols.indexOf(wanted.descriptors);
    for (; symbol >= 0; symbol = symbols.indexOf(wanted.descriptors, symbol + 1)) {
      const number = symbolPackages[symbol] as number;
      if ((packages[number] ?? "") === wanted.package && (this.versions[number] ?? "") === wanted.version) break;
    }
    return symbol;
  }

  /** The posting key of each symbol. */
  get keys(): Int32Array {
    if (!postingKeys.has(this.document)) postingKeys.set(this.document, keysOf(this.document));
    return postingKeys.get(this.document) as Int32Array;
  }

  symbolsWithKey(key: number): number[] {
    return indexesOf(this.keys, key).filter((symbol) => isShared(this.document, symbol));
  }

  occurrencesOf(symbol: number): number[] {
    return symbol < 0 ? [] : indexesOf(this.document.occurrences.symbol, symbol);
  }

  definitionsOf(symbol: number): number[] {
    return this.occurrencesOf(symbol).filter((at) => isDefinition(this.document, at));
  }

  /** The definitions that are their symbols' first in the whole snapshot, in order. */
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
    return { path, line: (line[at] as number) + 1, column: (col[at] as number) + 1, language };
  }

  /** Without `at`, the symbol is shown with no place. */
  present(detail: Detail, symbol: number, at: number | undefined): ApiSymbol {
    const { document } = this;
    const facts = factsOf(this.id(symbol), describeSymbol(document, detail, symbol), kindOf(document, symbol));
    return this.view.symbol(facts, at === undefined ? undefined : this.siteOf(at));
  }
}

function indexesOf(values: Int32Array, wanted: number): number[] {
  const found: number[] = [];
  for (let at = values.indexOf(wanted); at >= 0; at = values.indexOf(wanted, at + 1)) found.push(at);
  return found;
}

/** One definition of a symbol. */
export interface Definition {
  open: OpenFile;
  symbol: number;
  at: number;
}
