import { missingSources } from "@scipfed/client/navigation";
import { canonicalPackage, matchingRules, wordsOf } from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import {
  ApiError,
  type ForeignMention,
  type Gap,
  type LocatedSymbol,
  type Match,
  maxBatchIds,
} from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import type { CompareRequest, Comparison } from "../comparison.ts";
import type { Found } from "../local/own-symbols.ts";
import type { AnswerOf, QuestionName, QuestionOf } from "../local/questions.ts";
import { mergeGaps } from "../partial-answers.ts";
import type { PlacedTarget, Source } from "../source.ts";
import type { Bounded, Call, OccurrenceNote, Step, Supertype, SymbolHandle } from "../walks.ts";
import type { Asker } from "./asker.ts";
import type { Server } from "./servers.ts";

/* The steps that go from a reference to its definition, on whichever server has the best one. */

/** A walk cannot start without the server that holds its repository. */
export async function askHolder<Name extends QuestionName>(
  asker: Asker,
  name: Name,
  request: QuestionOf<Name> & { repo: string },
): Promise<AnswerOf<Name>> {
  const holder = await asker.servers.findHolder(request.repo);
  const reply = await asker.ask(holder, name, request, true);
  if (reply) return reply.answer;
  throw asker.servers.failureOf(holder, request.repo);
}

/** A hover stands without its notes, so a holder that gives none is only named as missing. */
export async function notesAt(asker: Asker, target: PlacedTarget): Promise<OccurrenceNote[]> {
  if (target.symbol || !target.path) return [];
  const holder = await asker.servers.findHolder(target.repo);
  return (await asker.ask(holder, "notesAt", target, true))?.answer ?? [];
}

/** What `base_of` uses, if the library's server cannot read that for itself. */
async function packagesOfFarUser(asker: Asker, request: CompareRequest): Promise<CompareRequest["base_uses"]> {
  const { repo, base_of, pinned } = request;
  if (base_of === undefined || pinned) return undefined;
  const [library, user] = await Promise.all([repo, base_of].map((id) => asker.servers.findHolder(id)));
  return library === user ? undefined : askHolder(asker, "packagesUsed", { repo: base_of });
}

/** A remote's number for a repository stays there, so its later pages are pinned by their snapshots' numbers alone. */
export async function compare(asker: Asker, request: CompareRequest): Promise<Reply<Comparison>> {
  const { repo, files, pinned } = request;
  const isPinnedRemotely = pinned && asker.servers.holderOf(repo) !== asker.servers.local;
  if (isPinnedRemotely)
    return askHolder(asker, "compare", { repo, files, base_seq: pinned.base, head_seq: pinned.head });
  return askHolder(asker, "compare", { ...request, base_uses: await packagesOfFarUser(asker, request) });
}

function inBatches<Item>(items: readonly Item[]): Item[][] {
  const starts = Array.from({ length: Math.ceil(items.length / maxBatchIds) }, (_, nth) => nth * maxBatchIds);
  return starts.map((start) => items.slice(start, start + maxBatchIds));
}

/** A reference to look for, and the server that has it, which has looked already. */
export interface Wanted {
  mention: ForeignMention;
  from: Server | undefined;
}

/** Returns what the other servers make of each id. A remote cannot override a pin. */
export async function findElsewhere(asker: Asker, wanted: readonly Wanted[]): Promise<(each: Wanted) => Found[]> {
  if (wanted.length === 0) return () => [];
  const packageOf = (id: string): string => canonicalPackage(parseSymbol(id).packageId);
  const all = [...new Set(wanted.map(({ mention }) => mention.id))];
  const servers = await asker.servers.mayProvide(all);
  const finding = servers.map(async (server) => {
    const mentions = new Map(
      wanted.filter(({ from }) => from !== server).map(({ mention }) => [JSON.stringify(mention), mention]),
    );
    const batches = inBatches([...mentions]).map(async (batch) => {
      const found = (await asker.ask(server, "find", { mentions: batch.map(([, mention]) => mention) }))?.answer ?? [];
      return batch.map(([key], at) => [key, found[at]] as const);
    });
    return new Map((await Promise.all(batches)).flat());
  });
  const answers = await Promise.all(finding);
  const defined = answers.flatMap((byId) => [...byId.values()].flatMap((found) => found?.definitions ?? []));
  const packages = [...new Set(defined.map(({ symbol }) => packageOf(symbol.id)))];
  const pins = packages.length > 0 ? await asker.servers.findPins(packages) : undefined;
  const isAllowed = ({ symbol: { id, snapshot } }: Found["definitions"][number]): boolean =>
    (pins?.get(packageOf(id)) ?? snapshot.repo) === snapshot.repo;
  return ({ mention, from }) =>
    servers.flatMap((server, at) => {
      const found = server === from ? undefined : answers[at]?.get(JSON.stringify(mention));
      return found ? { ...found, definitions: found.definitions.filter(isAllowed) } : [];
    });
}

/** What a server made of one reference: one of its definitions, or else its mention. */
interface Followed {
  seek?: ForeignMention | undefined;
  symbol?: SymbolHandle | undefined;
  match: Match;
}

const rankOf = ({ symbol, match }: Followed): number =>
  symbol?.at === undefined ? Number.POSITIVE_INFINITY : matchingRules.indexOf(match);

interface Settled<Item> {
  item: Item;
  /** False if another server has a better definition. */
  stands: boolean;
  /** The other servers' definitions that are as good or better. A reference's first item has them. */
  rivals: Found["definitions"];
  /** Another server provides the reference's package. */
  provided: boolean;
}

/** The best rule wins, on whichever server. `keyOf` is the same for the items of one reference. */
async function settle<Item extends Followed>(
  asker: Asker,
  items: readonly (Item & { from: Server | undefined })[],
  keyOf: (item: Item) => unknown[],
): Promise<Settled<Item>[]> {
  const lookUp = await findElsewhere(
    asker,
    items.flatMap(({ seek, from }) => (seek ? { mention: seek, from } : [])),
  );
  const seen = new Set<string>();
  return items.map((item) => {
    const found = item.seek === undefined ? [] : lookUp({ mention: item.seek, from: item.from });
    const definitions = found.flatMap((each) => each.definitions);
    const best = definitions.reduce((rank, each) => Math.min(rank, rankOf(each)), rankOf(item));
    const key = JSON.stringify([item.seek, ...keyOf(item)]);
    const rivals = seen.has(key) ? [] : definitions.filter((each) => rankOf(each) === best);
    seen.add(key);
    return { item, stands: rankOf(item) === best, rivals, provided: found.some(({ provided }) => provided) };
  });
}

export async function locate(asker: Asker, target: PlacedTarget): Promise<Reply<Step>> {
  const {
    data: { origin, items },
    meta,
  } = await askHolder(asker, "locate", target);
  const from = asker.serverOf(origin);
  const settled = await settle(
    asker,
    items.map((item) => ({ ...item, from })),
    ({ asked }) => [asked],
  );
  const symbols = settled.flatMap(({ item, stands, rivals }) => [
    ...(stands && item.symbol ? [item.symbol] : []),
    ...rivals.map(({ symbol }) => symbol),
  ]);
  if (symbols.length > 0) return { data: { origin, symbols }, meta };
  const missing = missingSources({ incomplete: asker.servers.incomplete }).join(" ");
  if (missing) throw new ApiError("unavailable", `The symbol was not found. ${missing}`);
  throw new ApiError("symbol_not_found", "The repository does not mention this symbol, and none defines it");
}

/** Puts a question about symbols to the server of each. `places` leads from an answer's places to the list's. */
async function askHomes<Name extends QuestionName>(
  asker: Asker,
  name: Name,
  symbols: readonly SymbolHandle[],
  questionFor: (own: SymbolHandle[]) => QuestionOf<Name>,
  isKnown: (symbol: SymbolHandle) => unknown = () => false,
): Promise<{ from: Server; places: number[]; answer: AnswerOf<Name> }[]> {
  const asking = asker.byServer(symbols).flatMap(([from, held]) => {
    const open = held.filter((at) => !isKnown(symbols[at] as SymbolHandle));
    return (from.remote ? inBatches(open) : [open]).map(async (places) => {
      const reply = await asker.ask(from, name, questionFor(places.map((at) => symbols[at] as SymbolHandle)));
      return reply ? [{ from, places, answer: reply.answer }] : [];
    });
  });
  return (await Promise.all(asking)).flat();
}

const byPlace = (a: { asked: number }, b: { asked: number }): number => a.asked - b.asked;

export async function related(
  asker: Asker,
  name: "supertypes" | "types",
  { symbols }: Pick<Step, "symbols">,
): Promise<Supertype[]> {
  const answers = await askHomes(
    asker,
    name,
    symbols,
    (own) => ({ symbols: own }),
    ({ foreseen }) => name === "supertypes" && foreseen?.topmost,
  );
  const items = answers.flatMap(({ from, places, answer }) =>
    answer.map((item) => ({ ...item, asked: places[item.asked] as number, from })),
  );
  const settled = await settle(asker, items.sort(byPlace), ({ asked }) => [asked]);
  return settled.flatMap(({ item: { asked, symbol, match }, stands, rivals }) =>
    [...(stands ? [{ symbol, match }] : []), ...rivals].map((each) => ({ asked, ...each })),
  );
}

/** Follows each symbol that a server has tied to a target to its definition, on whichever server. */
export async function settleTied(
  asker: Asker,
  replies: readonly { server: Server; answer: AnswerOf<"tied"> }[],
): Promise<SymbolHandle[]> {
  const items = replies.flatMap(({ server, answer }) => answer.items.map((item) => ({ ...item, from: server })));
  return (await settle(asker, items, () => [])).flatMap(({ item, stands, rivals }) =>
    [...(stands ? [item] : []), ...rivals].map(({ symbol }) => symbol),
  );
}

export async function callees(asker: Asker, { symbols, limit }: Step & { limit: number }): Promise<Bounded<Call>> {
  const answers = await askHomes(asker, "callees", symbols, (own) => ({ symbols: own, limit }));
  const items = answers.flatMap(({ from, places, answer }) =>
    answer.items.map((call) => ({ ...call, asked: places[call.asked] as number, symbol: call.other, from })),
  );
  const gaps: Gap[] = answers.flatMap(({ answer }) => answer.gaps ?? []);
  const calls: Call[] = [];
  const settled = await settle(asker, items.sort(byPlace), ({ asked, path, file_id, line, col }) => [
    asked,
    path,
    file_id,
    line,
    col,
  ]);
  for (const { item, stands, rivals, provided } of settled) {
    const { counts, unresolved } = item;
    if (stands && item.other && counts?.now !== false) {
      calls.push(item);
      if (item.seek && unresolved && (unresolved.provided || provided)) gaps.push(unresolved.gap);
    }
    for (const { symbol, match } of rivals) {
      // The handle of a symbol on this server does not say whether it can be called.
      const [foreign] =
        symbol.foreign === undefined ? await asker.local.introduce({ symbols: [symbol] }) : [symbol.foreign];
      if (foreign?.callable ? counts?.callable : counts?.otherwise) calls.push({ ...item, other: symbol, match });
    }
  }
  const truncated = calls.length > limit || answers.some(({ answer }) => answer.truncated);
  return { items: calls.slice(0, limit), truncated, gaps: mergeGaps(gaps) };
}

/** A symbol whose server has stopped answering keeps what its handle says of it. */
export async function describe(
  asker: Asker,
  { symbols, fully }: Parameters<Source["describe"]>[0],
): Promise<LocatedSymbol[]> {
  const described = symbols.map(
    ({ snapshot: { repo, server }, foreseen }): LocatedSymbol | undefined =>
      foreseen?.described && { repo_id: repo, symbol: foreseen.described, server },
  );
  const isKnown = ({ foreseen }: SymbolHandle): unknown => !fully && foreseen?.described;
  for (const { places, answer } of await askHomes(
    asker,
    "describe",
    symbols,
    (own) => ({ symbols: own, fully }),
    isKnown,
  )) {
    for (const [nth, at] of places.entries()) described[at] = answer[nth];
  }
  return symbols.map(
    ({ snapshot: { repo, server }, id, kind }, at) =>
      described[at] ?? { repo_id: repo, symbol: { id, name: wordsOf(id).at(-1) ?? id, kind }, server },
  );
}

export async function gapsOfUnused(asker: Asker, request: Parameters<Source["gapsOfUnused"]>[0]): Promise<Gap[]> {
  const answers = await askHomes(asker, "gapsOfUnused", request.symbols, (symbols) => ({ ...request, symbols }));
  return answers.flatMap(({ answer }) => answer);
}
