import {
  CALL,
  CALL_IF_CALLABLE,
  CALLABLE,
  type Document,
  importsIn,
  type Kind,
  kindOf,
  positionEncodingOf,
} from "@scipfed/ecosystems";
import { isReference, symbolAt } from "@scipfed/scip";
import { type DocumentCodec, readSections, type Transaction, unpackSection } from "@scipfed/store";

export interface SummarySymbol {
  symbol: number;
  /** An index into `packages`, or negative for a symbol that has none. */
  package: number;
  descriptors: string;
}

/** What linking needs of a document. */
export interface Summary {
  packages: string[];
  /** For each package. */
  uses: { definitions: number; references: number }[];
  definitions: (SummarySymbol & { kind: Kind; callable: boolean })[];
  /** References that are calls only if some document defines their symbol as a function. */
  possibleCalls: (SummarySymbol & { count: number })[];
  /** References by `importId`. */
  imports: Map<string, number>;
  refs: number;
  certainCalls: number;
  positionEncoding: number;
}

function summarise(document: Document): Summary {
  const { packages, symbols, symbolPackages } = document;
  const uses = packages.map(() => ({ definitions: 0, references: 0 }));
  const summary: Summary = {
    packages,
    uses,
    definitions: [],
    possibleCalls: [],
    imports: importsIn(document),
    refs: 0,
    certainCalls: 0,
    positionEncoding: positionEncodingOf(document),
  };
  for (const at of document.definitions) {
    const symbol = symbolAt(document, at);
    const number = symbolPackages[symbol] as number;
    const callable = ((document.kinds[symbol] as number) & CALLABLE) !== 0;
    const kind = kindOf(document, symbol);
    summary.definitions.push({ symbol, package: number, descriptors: symbols[symbol] as string, kind, callable });
    if (number >= 0) (uses[number] as Summary["uses"][number]).definitions++;
  }
  const possible = new Map<number, number>();
  for (let at = 0; at < document.occurrences.count; at++) {
    if (!isReference(document, at)) continue;
    const symbol = symbolAt(document, at);
    const number = symbolPackages[symbol] as number;
    const call = document.calls[at] as number;
    summary.refs++;
    if (number >= 0) (uses[number] as Summary["uses"][number]).references++;
    if (call & CALL) summary.certainCalls++;
    else if (call & CALL_IF_CALLABLE) possible.set(symbol, (possible.get(symbol) ?? 0) + 1);
  }
  for (const [symbol, count] of possible) {
    const descriptors = symbols[symbol] as string;
    summary.possibleCalls.push({ symbol, package: symbolPackages[symbol] as number, descriptors, count });
  }
  return summary;
}

const documentsPerQuery = 100;

/** The summaries of one repository's documents: those just written, and others on demand. */
export class Summaries {
  private readonly known: Map<number, Summary>;
  private readonly tx: Transaction;
  private readonly repoId: number;
  private readonly codec: DocumentCodec;

  constructor(tx: Transaction, repoId: number, codec: DocumentCodec, known: Map<number, Summary> = new Map()) {
    this.known = known;
    this.tx = tx;
    this.repoId = repoId;
    this.codec = codec;
  }

  add(documentId: number, document: Document): void {
    this.known.set(documentId, summarise(document));
  }

  async load(files: readonly { documentId: number }[]): Promise<void> {
    const missing = [...new Set(files.map(({ documentId }) => documentId))].filter((id) => !this.known.has(id));
    for (let start = 0; start < missing.length; start += documentsPerQuery) {
      const keys = missing.slice(start, start + documentsPerQuery).map((id) => ({ repoId: this.repoId, id }));
      const sections = await readSections(this.tx, "structure", keys);
      keys.forEach(({ id }, index) => {
        this.add(
          id,
          unpackSection(sections[index], (bytes) => this.codec.unpackStructure(bytes)),
        );
      });
    }
  }

  /** The file's document has been added or loaded. */
  of(file: { documentId: number }): Summary {
    return this.known.get(file.documentId) as Summary;
  }
}
