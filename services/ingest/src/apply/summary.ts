import {
  CALL,
  CALL_IF_CALLABLE,
  CALLABLE,
  type Document,
  importsIn,
  isPresumedCallable,
  type Kind,
  kindCodes,
  kindOf,
  kinds,
  positionEncodingOf,
} from "@scipfed/ecosystems";
import { isReference, symbolAt, WireReader, WireWriter } from "@scipfed/scip";
import { hashText } from "@scipfed/store";

export interface SummarySymbol {
  symbol: number;
  /** An index into `packages`, or negative for a symbol that has none. */
  package: number;
  descriptors: string;
  /** 32 bits, of the package and the descriptors. */
  hash: number;
  /** Whether it counts as callable where nothing defines it. */
  presumedCallable: boolean;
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
  imports: [id: string, count: number][];
  refs: number;
  certainCalls: number;
  positionEncoding: number;
}

export function symbolsIn({ definitions, possibleCalls }: Summary): number {
  return definitions.length + possibleCalls.length;
}

export function summarise(document: Document): Summary {
  const { packages, symbols, symbolPackages } = document;
  const uses = packages.map(() => ({ definitions: 0, references: 0 }));
  const summary: Summary = {
    packages,
    uses,
    definitions: [],
    possibleCalls: [],
    imports: [...importsIn(document)],
    refs: 0,
    certainCalls: 0,
    positionEncoding: positionEncodingOf(document),
  };
  const seeds = packages.map((spelled) => hashText(spelled));
  for (const at of document.definitions) {
    const symbol = symbolAt(document, at);
    const number = symbolPackages[symbol] as number;
    const descriptors = symbols[symbol] as string;
    summary.definitions.push({
      symbol,
      package: number,
      descriptors,
      hash: hashText(descriptors, seeds[number]),
      presumedCallable: isPresumedCallable(document, symbol),
      kind: kindOf(document, symbol),
      callable: ((document.kinds[symbol] as number) & CALLABLE) !== 0,
    });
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
    const number = symbolPackages[symbol] as number;
    const descriptors = symbols[symbol] as string;
    summary.possibleCalls.push({
      symbol,
      package: number,
      descriptors,
      hash: hashText(descriptors, seeds[number]),
      presumedCallable: isPresumedCallable(document, symbol),
      count,
    });
  }
  return summary;
}

/** For a temporary file. The symbols are written as varints, since JSON would take several times as long to read. */
export function packSummary({ definitions, possibleCalls, ...rest }: Summary): Buffer {
  const symbols = [...definitions, ...possibleCalls];
  const out = new WireWriter(256 + symbols.length * 96);
  out.string(JSON.stringify(rest));
  out.string(symbols.map(({ descriptors }) => descriptors).join("\0"));
  out.varint(definitions.length);
  for (const each of symbols) {
    out.varint(each.symbol);
    out.varint(each.package);
    out.varint(each.hash);
    out.varint(Number(each.presumedCallable));
    out.varint("count" in each ? each.count : kindCodes[each.kind] | (each.callable ? CALLABLE : 0));
  }
  return out.finish();
}

export function unpackSummary(bytes: Buffer): Summary {
  const wire = new WireReader(bytes);
  const summary: Summary = { ...JSON.parse(wire.string()), definitions: [], possibleCalls: [] };
  const texts = wire.string().split("\0");
  const definitionCount = wire.varint();
  for (let at = 0; wire.more(); at++) {
    const descriptors = texts[at] as string;
    const symbol = wire.varint();
    const number = wire.varint();
    const hash = wire.varint();
    const presumedCallable = wire.varint() === 1;
    const last = wire.varint();
    if (at < definitionCount) {
      const kind = kinds[last & ~CALLABLE] as Kind;
      const callable = (last & CALLABLE) !== 0;
      summary.definitions.push({ symbol, package: number, descriptors, hash, presumedCallable, kind, callable });
    } else summary.possibleCalls.push({ symbol, package: number, descriptors, hash, presumedCallable, count: last });
  }
  return summary;
}
