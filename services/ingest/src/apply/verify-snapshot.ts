import { isDeepStrictEqual } from "node:util";
import { callerOf } from "@scipfed/ecosystems";
import { ApiError } from "@scipfed/protocol";
import {
  emptyInformation,
  isLocalSymbol,
  isReference,
  NO_SYMBOL,
  parseSymbol,
  type Range,
  Role,
  type ScipSymbolInformation,
  symbolAt,
} from "@scipfed/scip";
import {
  type DocumentCodec,
  findEachMentions,
  type Membership,
  readMemberships,
  readSnapshots,
  type Snapshot,
  symbolProbes,
  type Transaction,
  versionTableOf,
} from "@scipfed/store";
import { edgeAt, isRepeat, quotas, type Sample, type Sampler } from "./sampler.ts";
import { readStoredDocuments, type StoredDocument } from "./stored-document.ts";

function expect(field: string, where: string, expected: unknown, found: unknown): void {
  if (isDeepStrictEqual(expected, found)) return;
  const show = (value: unknown): string => (JSON.stringify(value) ?? "nothing").slice(0, 300).toWellFormed();
  const message = `Verification failed on ${field} in ${where}: expected ${show(expected)}, found ${show(found)}`;
  throw new ApiError("verification_failed", `${message}. Nothing was stored`);
}

/** Reads the new snapshot back, before it commits, and compares it with what came in. */
export async function verifySnapshot(
  tx: Transaction,
  codec: DocumentCodec,
  key: Snapshot,
  part: number,
  { counts, samples }: Sampler,
): Promise<void> {
  const [[snapshot], files] = await Promise.all([
    readSnapshots(tx, [key]),
    checkCounts(tx, key, part, counts, new Set(samples.map(({ path }) => path))),
  ]);
  const table = versionTableOf(snapshot?.parts.find(({ id }) => id === part) ?? { packages: {} });

  const shares = sharesOf(samples).filter(({ path }) => files.has(path));
  const fileOf = ({ path }: Sample): Membership => files.get(path) as Membership;
  const [documents, lookUps] = await Promise.all([
    readStoredDocuments(tx, codec, key.repoId, shares.map(fileOf), table),
    lookUp(
      tx,
      key,
      shares.filter((share) => fileOf(share).listed),
    ),
  ]);
  for (const [at, share] of shares.entries()) {
    const stored = unpackOrFail(share.path, documents[at] as () => StoredDocument);
    compareOccurrences(share, stored);
    compareSymbols(share, stored);
    compareEdges(share, stored);
  }
  // A stored document is no use unless a look-up leads to it.
  for (const { path, symbol, found } of lookUps) {
    expect(`the look-up of ${symbol.slice(0, 300).toWellFormed()}`, path, path, found);
  }
}

/** What to compare of each sample, within the quotas. Each gives a share, so that several documents are read. */
function sharesOf(samples: readonly Sample[]): Sample[] {
  const left = { ...quotas };
  const shares = samples.map((sample, index) => {
    const take = <Key extends keyof typeof quotas>(what: Key): Sample[Key] => {
      const share = Math.max(quotas[what] / 5, left[what] / (samples.length - index));
      const taken = sample[what].slice(0, Math.min(left[what], Math.ceil(share)));
      left[what] -= taken.length;
      return taken as Sample[Key];
    };
    return { path: sample.path, symbols: take("symbols"), occurrences: take("occurrences"), edges: take("edges") };
  });
  return shares.filter(({ symbols, occurrences, edges }) => symbols.length + occurrences.length + edges.length > 0);
}

function unpackOrFail(path: string, unpack: () => StoredDocument): StoredDocument {
  try {
    return unpack();
  } catch (error) {
    if (error instanceof ApiError) expect("the stored document", path, "readable", error.message);
    throw error;
  }
}

const filesPerQuery = 5000;

/** Compares every file's counts with the input's, and returns the files at the `wanted` paths. */
async function checkCounts(
  tx: Transaction,
  key: Snapshot,
  part: number,
  counts: Sampler["counts"],
  wanted: ReadonlySet<string>,
): Promise<Map<string, Membership>> {
  const paths = [...counts.keys()];
  const files = new Map<string, Membership>();
  let found = 0;
  for (let start = 0; start < paths.length; start += filesPerQuery) {
    for (const file of await readMemberships(tx, key, paths.slice(start, start + filesPerQuery))) {
      if (file.part !== part) continue;
      const { path } = file;
      expect("the number of symbols", path, counts.get(path)?.symbols, file.symbolCount + file.shadowed.length);
      expect("the number of occurrences", path, counts.get(path)?.refs, file.refCount);
      if (wanted.has(path)) files.set(path, file);
      found++;
    }
  }
  expect("the number of documents", "the upload", counts.size, found);
  return files;
}

function compareOccurrences({ path, occurrences }: Sample, { restored }: StoredDocument): void {
  const [first] = occurrences;
  if (first === undefined) return;
  // Both lists are in one order, so the run is found by its first occurrence, or failing that by its place.
  const from = restored.occurrences.findIndex(({ line, col }) => (line - first.line || col - first.col) >= 0);
  const exact = restored.occurrences.findIndex((stored) => isRepeat(stored, first));
  occurrences.forEach((sent, offset) => {
    const stored = restored.occurrences[(exact < 0 ? from : exact) + offset];
    const enclosing = sent.roles & Role.definition ? sent.enclosing : undefined;
    if (isRepeat(stored, sent) && stored?.roles === sent.roles && !enclosing && !stored.enclosing) return;
    const where = `${path}:${sent.line + 1}:${sent.col + 1}`;
    expect("an occurrence's range", where, spellRange(sent), spellRange(stored));
    expect("an occurrence's symbol", where, sent.symbol, stored?.symbol);
    expect("an occurrence's roles", where, sent.roles, stored?.roles);
    expect("an occurrence's enclosing range", where, spellRange(enclosing), spellRange(stored?.enclosing));
  });
}

function spellRange(range: Range | undefined): string | undefined {
  return range && `${range.line + 1}:${range.col + 1}-${range.endLine + 1}:${range.endCol + 1}`;
}

/** With its fields in one order, so that two that are equal have the same JSON. */
function comparable(information: ScipSymbolInformation): Record<string, unknown> {
  const related = information.relationships.filter(({ symbol }) => symbol !== "");
  const relationships = related.map(({ symbol, relations }) => `${symbol} ${relations}`).sort();
  return { ...emptyInformation(""), ...information, relationships };
}

function compareSymbols({ path, symbols }: Sample, { restored }: StoredDocument): void {
  const names = new Set(symbols.map(({ symbol }) => symbol));
  const candidates = restored.symbols.filter(({ symbol }) => names.has(symbol)).map(comparable);
  const spelled = new Set(candidates.map((candidate) => JSON.stringify(candidate)));
  for (const sent of symbols.map(comparable)) {
    if (spelled.has(JSON.stringify(sent))) continue;
    const stored = candidates.find(({ symbol }) => symbol === sent.symbol);
    for (const field of Object.keys(sent)) expect(`a symbol's ${field}`, path, sent[field], stored?.[field]);
  }
}

function compareEdges({ path, edges }: Sample, { document, versions }: StoredDocument): void {
  for (const edge of edges) {
    const stored = edgeAt(document, versions, edge.at);
    expect("a call's callee", path, edge.callee, stored.callee);
    expect("a call's caller", path, edge.caller, stored.caller);
  }
  const defined = new Set([NO_SYMBOL, ...document.definitions.map((at) => symbolAt(document, at))]);
  const dangling = document.calls.filter(
    (call, at) => call && !(isReference(document, at) && defined.has(callerOf(call))),
  );
  expect("the number of calls without both ends", path, 0, dangling.length);
}

/** Looks up a symbol of each sample, and gives the first path that is found from the sample's own on. */
async function lookUp(
  tx: Transaction,
  snapshot: Snapshot,
  samples: readonly Sample[],
): Promise<{ path: string; symbol: string; found: string | undefined }[]> {
  const queries = samples.flatMap(({ path, occurrences }) => {
    const sent = occurrences.find(({ symbol }) => symbol !== "" && !isLocalSymbol(symbol));
    if (sent === undefined) return [];
    const mention = sent.roles & Role.definition ? "defines" : "references";
    const probes = symbolProbes(parseSymbol(sent.symbol), mention, snapshot.analysis);
    return { symbol: sent.symbol, snapshot, probes, from: path, limit: 1 };
  });
  const found = await findEachMentions(tx, queries);
  return queries.map(({ from, symbol }, at) => ({ path: from, symbol, found: found[at]?.[0]?.path }));
}
