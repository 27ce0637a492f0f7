import { classOf, ecosystemOf, isJoinable } from "@scipfed/ecosystems";
import {
  ApiError,
  type ForeignMention,
  type ForeignSymbol,
  type Lead,
  type Match,
  type Verdict,
} from "@scipfed/protocol";
import { isShared } from "@scipfed/scip";
import { isImportable } from "../../snapshots/find-symbols.ts";
import type { SymbolHandle } from "../walks.ts";
import { givenByServer } from "./guesses.ts";
import { handleOf, isDefined, type Opened, openHandles } from "./handles.ts";
import { aimsAt, definitionOf, leadsTo, type Subject, subjectAt } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { withBorrowed, withCopies } from "./refine.ts";
import { findBorrowers } from "./relationships.ts";

/* What this server says of its own symbols, so that other servers can follow references to and from them. */

async function mayBeUsedElsewhere(matcher: Matcher, opened: Opened): Promise<boolean> {
  const { open, symbol } = opened;
  if (open.view.masksIds || !isShared(open.document, symbol) || !isJoinable(open.parsed(symbol))) return false;
  if (!isDefined(opened)) return true;
  const pin = await matcher.providers.pinOf(open.parsed(symbol).packageId);
  return isImportable(opened) && (pin === undefined || pin === open.snapshot.repo.name);
}

const maxAliases = 100;

/** For each symbol, itself and then its stubs and borrowers. Nothing for one that other servers cannot use. */
async function spellingsOf(reading: Reading, symbols: readonly SymbolHandle[]): Promise<Subject[][]> {
  const matcher = await reading.matcher();
  const opened = await openHandles(reading, symbols);
  const usable = await Promise.all(opened.map((each) => mayBeUsedElsewhere(matcher, each)));
  const lists = opened.map((each, at) => (usable[at] ? [subjectAt(each)] : []));
  const byLender = new Map(lists.flatMap((list) => list.map((subject) => [subject, list] as const)));
  for (const { subject, lender } of await findBorrowers(matcher, [...byLender.keys()], undefined, {
    truncated: false,
  })) {
    const list = byLender.get(lender) as Subject[];
    if (!subject.place?.open.view.masksIds && list.length <= maxAliases) list.push(subject);
  }
  return lists;
}

/** How other servers are told of each symbol. Null for one that they cannot use. */
export async function introduce(
  reading: Reading,
  { symbols }: { symbols: readonly SymbolHandle[] },
): Promise<(ForeignSymbol | null)[]> {
  return (await spellingsOf(reading, symbols)).map(([subject, ...others]) => {
    if (subject === undefined) return null;
    const defined = definitionOf(subject);
    return {
      id: subject.symbol.id,
      home: defined?.open.snapshot.repo.name,
      callable: defined?.open.isCallable(defined.symbol) ?? false,
      aliases: [...new Set(others.map(({ symbol }) => symbol.id))],
    };
  });
}

async function judgeLead(matcher: Matcher, lead: Lead, subject: Subject | undefined): Promise<Verdict> {
  const defined = subject && definitionOf(subject);
  if (!defined) return lead;
  const used = givenByServer(lead.used);
  const use = await leadsTo(matcher, undefined, used, subject, defined.open.snapshot);
  if (use) return { ...lead, match: use.match, rule: use.rule, ambiguous: use.ambiguous };
  const { mayBeRenamed } = ecosystemOf(used.symbol.package);
  if (mayBeRenamed?.(used.symbol, defined.open.document, defined.symbol) === false) return lead;
  for (const form of [used.symbol, classOf(used.symbol)]) {
    if (form && (await matcher.resolve(undefined, { ...used, symbol: form })).definitions.length > 0) return lead;
  }
  return { ...lead, unresolved: (await aimsAt(matcher, undefined, used.symbol, subject)) || undefined };
}

/** Each costs look-ups, which are batched a run at a time. */
const perRun = 256;

async function inRuns<Item, Result>(
  reading: Reading,
  items: readonly Item[],
  each: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += perRun) {
    results.push(...(await Promise.all(items.slice(start, start + perRun).map(each))));
    await reading.reader.pause();
  }
  return results;
}

/** Says whether references on other servers mean these symbols, by the rules that judge a reference here. */
export async function judge(
  reading: Reading,
  { symbols, leads }: { symbols: readonly SymbolHandle[]; leads: readonly Lead[] },
): Promise<Verdict[]> {
  if (leads.some(({ asked }) => asked >= symbols.length))
    throw new ApiError("invalid_request", "A lead names a place that symbols does not have");
  const [matcher, spellings] = [await reading.matcher(), await spellingsOf(reading, symbols)];
  return inRuns(reading, leads, (lead) =>
    judgeLead(
      matcher,
      lead,
      spellings[lead.asked]?.find(({ symbol }) => symbol.id === lead.subject),
    ),
  );
}

export interface Found {
  definitions: { symbol: SymbolHandle; match: Match }[];
  /** A repository here provides the id's package. */
  provided: boolean;
}

/** What references on other servers resolve to here. */
export async function find(reading: Reading, { mentions }: { mentions: readonly ForeignMention[] }): Promise<Found[]> {
  const matcher = await reading.matcher();
  return inRuns(reading, mentions, async (mention) => {
    const sought = givenByServer(mention);
    const first = await withBorrowed(matcher, await matcher.resolve(undefined, sought), undefined);
    const { definitions } = await withCopies(matcher, first, undefined);
    const providers = (await matcher.providers.toSearch(undefined, sought.symbol)).flat();
    return {
      definitions: definitions.map((each) => ({ symbol: handleOf(each), match: each.match })),
      provided: providers.some(({ repoId }) => matcher.repo(repoId)?.view.masksIds === false),
    };
  });
}
