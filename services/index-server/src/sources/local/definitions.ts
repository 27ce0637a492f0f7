import {
  ecosystemsIn,
  isParameterKind,
  isScopeKind,
  isStandIn,
  type Kind,
  kindOf,
  searchedDefinitions,
  symbolDefinedAt,
} from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import {
  type ApiSymbol,
  type ForeignMention,
  type LocatedSymbol,
  type MatchedSymbol,
  maxStepItems,
  type Resolved,
} from "@scipfed/protocol";
import { hasSymbol, isShared, parseSymbol, symbolAt } from "@scipfed/scip";
import type { Membership } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../snapshots/choose.ts";
import {
  findMeantDefinitions,
  findMention,
  presentFully,
  presentMention,
  symbolShownAs,
} from "../../snapshots/find-symbols.ts";
import type { Definition, OpenSnapshot } from "../../snapshots/open-file.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { walkFiles } from "../../snapshots/walk-files.ts";
import { kindFilter } from "../ranking/filters.ts";
import { checkIdCount, type PlacedTarget, type ResolvedOrSought, type ResolveRequest, type Source } from "../source.ts";
import {
  type DefinitionsRequest,
  type FilesFound,
  type FilesRequest,
  fileKey,
  type SnapshotHandle,
  type Step,
  type Supertype,
  type SymbolHandle,
} from "../walks.ts";
import { definitionsTouched, parseEdits } from "./edited-lines.ts";
import { givenByCaller, givenByServer } from "./guesses.ts";
import { handleOf, isDefined, type Opened, openHandles, snapshotHandle } from "./handles.ts";
import { fileFilter, kindMask } from "./listing.ts";
import type { MatchedDefinition } from "./matcher.ts";
import { reposWith } from "./rarities.ts";
import type { Reading } from "./reading.ts";
import { isApart, withBorrowed } from "./refine.ts";
import { followTarget, mentionOf, requireFound, seekOf, type TargetSymbol } from "./targets.ts";

const maxSites = 100;

/** A symbol's overloads and reopenings too. */
export async function everyDefinition(reader: Reader, first: Definition): Promise<Definition[]> {
  const { open, symbol } = first;
  if (isStandIn(open.document, first.at)) return [first];
  if (!isShared(open.document, symbol) || isApart(first)) return open.definitionsOf(symbol).slice(0, maxSites);
  return findMeantDefinitions(reader, open.snapshot, open.parsed(symbol), maxSites);
}

async function presentMatch(
  reading: Reading,
  definition: Definition,
  { match, rule }: MatchedDefinition,
): Promise<MatchedSymbol> {
  const { repo, stored } = definition.open.snapshot;
  await reading.reader.pause();
  const symbol = reading.fit(await presentFully(reading.reader, definition));
  return { repo_id: repo.name, symbol, match, rule, sync_seq: stored.seq === repo.headSeq ? undefined : stored.seq };
}

/** Gives each symbol's first definition only. It looks for a mention of the id only if some repository needs one. */
async function resolveId(reading: Reading, origin: OpenSnapshot | undefined, asked: ForeignMention): Promise<Resolved> {
  const { reader } = reading;
  const { id } = asked;
  const shown = origin && (await symbolShownAs(reader, origin, id));
  const sought =
    origin && shown ? givenByCaller(shown, () => findMention(reader, origin, shown)) : givenByServer(asked);
  const matcher = await reading.matcher();
  const mayBorrow = origin && shown && (await reposWith(matcher, "borrows")).has(origin.repo.id);
  const mention = mayBorrow ? await findMention(reader, origin, shown) : undefined;
  const { definitions, ambiguous } = await withBorrowed(
    matcher,
    await matcher.resolve(shown && origin, sought),
    mention,
  );
  const presented = await Promise.all(definitions.map((each) => presentMatch(reading, each, each)));
  return { id, definitions: presented, ambiguous };
}

async function presentTarget(reading: Reading, { shownId, definitions, ambiguous }: TargetSymbol): Promise<Resolved> {
  const presented = definitions.map(async (first) => {
    const sites = await everyDefinition(reading.reader, first);
    return Promise.all(sites.map((site) => presentMatch(reading, site, first)));
  });
  return { id: shownId, definitions: (await Promise.all(presented)).flat(), ambiguous };
}

/** Adds what the origin's checkout recorded of each id. A hidden id never leaves. */
async function withSeeks(reader: Reader, origin: OpenSnapshot, results: Resolved[]): Promise<ResolvedOrSought[]> {
  if (origin.repo.view.masksIds) return results;
  const seeking = results.map(async (result) => {
    const mention = await mentionOf(reader, origin, parseSymbol(result.id));
    return mention.recorded ? { ...result, seek: mention } : result;
  });
  return Promise.all(seeking);
}

export async function resolve(
  reading: Reading,
  { repo, ids, seeks, mentions = [], ...target }: ResolveRequest,
): Promise<Reply<ResolvedOrSought[]>> {
  if (ids) checkIdCount(ids);
  const origin = repo === undefined ? undefined : await chooseSnapshot(reading.server, repo, target);
  const recorded = new Map(mentions.map((mention) => [mention.id, mention.recorded]));
  const answer = async (results: Resolved[], files?: Membership[]): Promise<Reply<ResolvedOrSought[]>> => ({
    data: origin && seeks ? await withSeeks(reading.reader, origin, results) : results,
    meta: origin && metaOf(origin, files),
  });
  if (ids)
    return answer(await Promise.all(ids.map((id) => resolveId(reading, origin, { id, recorded: recorded.get(id) }))));
  const symbols = await followTarget(await reading.matcher(), origin, target, recorded.get(target.symbol ?? ""));
  const results = await Promise.all(symbols.map((symbol) => presentTarget(reading, symbol)));
  return answer(results, origin && filesRead(origin, target.path, symbols));
}

/** The origin's files that an answer about a position rests on. For an id, which any part could define, there are none. */
function filesRead(origin: OpenSnapshot, path: string | undefined, symbols: readonly TargetSymbol[]): Membership[] {
  const read = symbols.flatMap(({ mention, definitions }) => [...(path && mention ? [mention] : []), ...definitions]);
  return read.filter(({ open }) => open.snapshot.stored === origin.stored).map(({ open }) => open.file);
}

export async function locate(reading: Reading, target: PlacedTarget): Promise<Reply<Step>> {
  const origin = await chooseSnapshot(reading.server, target.repo, target);
  const found = requireFound(await followTarget(await reading.matcher(), origin, target));
  const opened = found.flatMap(({ definitions, mention }): Opened[] =>
    definitions.length > 0 ? definitions : mention ? [mention] : [],
  );
  return { data: { origin: snapshotHandle(origin), symbols: opened.map(handleOf) }, meta: metaOf(origin) };
}

/** What one of a target's symbols resolves to here, or else its mention. One that has neither has no `symbol`. */
type Located = Omit<Supertype, "symbol"> & { symbol?: SymbolHandle | undefined };

/** The same for a walk across servers, in which a symbol that nothing here knows may be found elsewhere. */
export async function locateOrSeek(
  reading: Reading,
  target: PlacedTarget,
): Promise<Reply<{ origin: SnapshotHandle; items: Located[] }>> {
  const matcher = await reading.matcher();
  const origin = await chooseSnapshot(reading.server, target.repo, target);
  const locating = (await followTarget(matcher, origin, target)).map(async (found, asked): Promise<Located[]> => {
    const { definitions, mention, sought } = found;
    const isOwn = mention && !isShared(mention.open.document, mention.symbol);
    const seek = isOwn ? undefined : await seekOf(matcher, origin, sought.symbol, found);
    if (definitions.length === 0) return [{ asked, symbol: mention && handleOf(mention), match: "exact", seek }];
    return definitions.map((each) => ({ asked, symbol: handleOf(each), match: each.match, seek }));
  });
  return {
    data: { origin: snapshotHandle(origin), items: (await Promise.all(locating)).flat() },
    meta: metaOf(origin),
  };
}

export async function describe(reading: Reading, request: Parameters<Source["describe"]>[0]): Promise<LocatedSymbol[]> {
  const { reader } = reading;
  async function present(opened: Opened): Promise<ApiSymbol> {
    if (!isDefined(opened)) return presentMention(reader, opened);
    const detail = await reader.detail(opened.open);
    await reader.pause();
    return request.fully ? presentFully(reader, opened) : opened.open.present(detail, opened.symbol, opened.at);
  }
  const described = (await openHandles(reading, request.symbols)).map(async (opened) => ({
    repo_id: opened.open.snapshot.repo.name,
    symbol: reading.fit(await present(opened)),
  }));
  return Promise.all(described);
}

const maxDefinedInFiles = 10_000;

export async function definedInFiles(reading: Reading, request: FilesRequest): Promise<Reply<Step & FilesFound>> {
  const { reader } = reading;
  const origin = await chooseSnapshot(reading.server, request.repo, request);
  const symbols: SymbolHandle[] = [];
  const found: FilesFound = { files: [], unknown: [], truncated: false };
  const edits = parseEdits(request.lines ?? []);
  for (const path of request.files) edits.delete(path);
  const outside: FilesFound["outside"] = [];
  for (const path of new Set([...request.files, ...edits.keys()])) {
    const file = await reader.fileShownAs(origin, path);
    if (file === undefined) {
      found.unknown.push(path);
      continue;
    }
    const open = await reader.open(origin, file);
    const some = edits.get(path);
    const touched = some && definitionsTouched(open.document, some);
    // The rest of a partly changed file may use what changed, so only a wholly changed file is left out of the answer.
    if (!touched) found.files.push(fileKey({ repo_id: origin.repo.name, ...open.place }));
    for (const line of touched?.outside ?? []) outside.push({ path, line });
    await reader.pause();
    for (const at of touched?.definitions ?? Array.from(searchedDefinitions(open.document))) {
      const symbol = symbolDefinedAt(open.document, at);
      if (isParameterKind(kindOf(open.document, symbol))) continue;
      found.truncated = symbols.length >= maxDefinedInFiles;
      if (found.truncated) break;
      symbols.push(handleOf({ open, symbol, at }));
    }
  }
  return { data: { origin: snapshotHandle(origin), symbols, ...found, outside }, meta: metaOf(origin) };
}

/**
 * The uses of each run take one pass over the snapshot's files, so runs are long. A step to another server may
 * hold a symbol and its class for each definition.
 */
const definitionsPerRun = maxStepItems / 2;

export async function listDefinitions(
  reading: Reading,
  request: DefinitionsRequest,
): Promise<Reply<Step & { more: boolean }>> {
  const { reader, server } = reading;
  const [after] = await openHandles(reading, request.after ? [request.after] : []);
  const origin = after?.open.snapshot ?? (await chooseSnapshot(server, request.repo, request));
  const kind = kindFilter(request.kind);
  const isWanted = (each: Kind): boolean => (kind === undefined ? isScopeKind(each) : each === kind);
  const choice = (await fileFilter(reader, origin, request.file)) ?? { kinds: kindMask(isWanted) };
  const symbols: SymbolHandle[] = [];
  const reply = (more: boolean): Reply<Step & { more: boolean }> => ({
    data: { origin: snapshotHandle(origin), symbols, more },
    meta: metaOf(origin),
  });
  for await (const open of walkFiles(reader, origin, choice, after?.open.file.path)) {
    const { document } = open;
    const ecosystemOfSymbol = ecosystemsIn(document);
    const last = open.file.path === after?.open.file.path ? (after.at ?? -1) : -1;
    for (const at of document.definitions) {
      const symbol = symbolAt(document, at);
      if (hasSymbol(open.file.shadowed, symbol) && !isApart({ open, symbol })) continue;
      if (at <= last || !isWanted(kindOf(document, symbol))) continue;
      // The fields of an anonymous object are used by way of its type, which no index records.
      if (ecosystemOfSymbol(symbol).isAnonymous(document.symbols[symbol] as string)) continue;
      if (symbols.length === definitionsPerRun) return reply(true);
      symbols.push(handleOf({ open, symbol, at }));
    }
  }
  return reply(false);
}
