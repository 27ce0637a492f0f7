import { callerOf, isInferred, isInTest, isTestPath } from "@scipfed/ecosystems";
import type { ForeignMention, Gap, Match } from "@scipfed/protocol";
import { isLocalSymbol, isShared, Relation, symbolAt } from "@scipfed/scip";
import type { Mention } from "@scipfed/store";
import type { OpenFile } from "../../snapshots/open-file.ts";
import { mergeGaps } from "../partial-answers.ts";
import type { Bounded, Call, Dependents, Step, Supertype, SymbolGap, Usage } from "../walks.ts";
import { everyDefinition } from "./definitions.ts";
import { familiesOf, findPossibleUsers } from "./families.ts";
import { isHandle, openStep, type SharedStep } from "./foreign-symbols.ts";
import { type Gaps, gapOfCallee } from "./gaps.ts";
import { handleOf, isDefined, type Opened, openHandles, positionOf } from "./handles.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { findBorrowers, findTied, type Related, relatedIn, statedOf, typesOf } from "./relationships.ts";
import { resolveMention, seekOf } from "./targets.ts";
import { gapsOfEmptyAnswer } from "./unseen-uses.ts";
import { definitionOf, isCallOf, referencesIn, type Subject, type Use, UseFinder, type UsingFile } from "./uses.ts";
import { walkAllUsers } from "./walk-users.ts";

/* The steps of a walk. Each takes many symbols at once, and answers with positions and handles. */

type LimitedStep = SharedStep & Sparing & { limit: number };

/** How a step is walked, where it is not in full. */
interface Sparing {
  skipsOrigin?: boolean;
  /** The answer's gaps would be thrown away, and so are not looked for. */
  skipsGaps?: boolean;
}

/** A step's subjects together with those that borrow their definitions, each with its place in the step. */
async function openSubjects(
  reading: Reading,
  step: SharedStep,
  mention: Mention,
  bound: { truncated: boolean },
): ReturnType<typeof openStep> {
  const { origin, placeOf } = await openStep(reading, step);
  const matcher = await reading.matcher();
  const borrowers = mention === "references" ? await findBorrowers(matcher, [...placeOf.keys()], origin, bound) : [];
  for (const { subject, lender } of borrowers) placeOf.set(subject, placeOf.get(lender) as number);
  return { origin, placeOf };
}

/** The files that mention a step's symbols, and the place in the step of each subject. */
export async function mentioningFiles(
  reading: Reading,
  step: SharedStep & Sparing,
  mention: Mention,
  bound: { truncated: boolean },
): Promise<{ files: AsyncGenerator<UsingFile>; placeOf: Map<Subject, number>; gaps: Gaps }> {
  const { origin, placeOf } = await openSubjects(reading, step, mention, bound);
  // A local has uses, but nothing outside its function can implement it.
  const sought = [...placeOf.keys()].filter(({ symbol }) => mention === "references" || !isLocalSymbol(symbol.id));
  const finder = new UseFinder(await reading.matcher(), sought, mention, { findsGaps: !step.skipsGaps });
  return { files: walkAllUsers(finder, origin, bound, step.skipsOrigin), placeOf, gaps: finder.gaps };
}

/** False, and marks the list as truncated, if it is full. */
function addWithin<Item>(list: Bounded<Item>, limit: number, item: Item): boolean {
  list.truncated ||= list.items.length >= limit;
  return list.items.length < limit && list.items.push(item) > 0;
}

function callAt(open: OpenFile, at: number, asked: number, other: Opened | undefined, match: Match): Call {
  const inferred = isInferred(open.document.calls[at] as number);
  return { asked, other: other && handleOf(other), match, inferred, ...positionOf(open, at) };
}

export async function callers(reading: Reading, step: LimitedStep): Promise<Bounded<Call>> {
  const calls: Bounded<Call> = { items: [], truncated: false };
  const { files, placeOf, gaps } = await mentioningFiles(reading, step, "references", calls);
  for await (const { open, uses } of files) {
    for (const at of open.occurrencesOf(uses)) {
      for (const { subject, match } of uses.get(symbolAt(open.document, at)) ?? []) {
        if (!isCallOf(open, at, definitionOf(subject) ?? subject.foreign)) continue;
        const caller = open.firstDefinitionOf(callerOf(open.document.calls[at] as number));
        if (!addWithin(calls, step.limit, callAt(open, at, placeOf.get(subject) as number, caller, match)))
          return { ...calls, gaps: gaps.list() };
      }
    }
  }
  return { ...calls, gaps: gaps.list() };
}

/** Resolving costs a look-up, so the callees of a long function are taken a run at a time. */
const callsPerRun = 256;
const maxUnsureCalls = 2000;

/** A call whose callee another server may define. Whether it is a call at all may depend on that definition. */
export interface OpenCall extends Call {
  seek?: ForeignMention | undefined;
  counts?: { now: boolean; callable: boolean; otherwise: boolean } | undefined;
  /** The gap that it is if no server defines the callee and some server provides its package. */
  unresolved?: Awaited<ReturnType<typeof gapOfCallee>>;
}

type CalleesStep = Pick<Step, "symbols"> & { limit: number };

/** The calls that one occurrence makes. With `seeks`, also those that only another server's definition would make it. */
async function callsAt(
  matcher: Matcher,
  open: OpenFile,
  at: number,
  asked: number,
  seeks: boolean,
): Promise<OpenCall[]> {
  const mention = { open, symbol: symbolAt(open.document, at) };
  const found = await resolveMention(matcher, mention);
  const mayLeave = seeks && isShared(open.document, mention.symbol);
  const seek = mayLeave ? await seekOf(matcher, open.snapshot, open.parsed(mention.symbol), found) : undefined;
  const calls: OpenCall[] = [];
  for (const definition of found.definitions.length > 0 ? found.definitions : [undefined]) {
    const now = isCallOf(open, at, definition);
    const counts = seek && {
      now,
      callable: isCallOf(open, at, { callable: true }),
      otherwise: isCallOf(open, at, { callable: false }),
    };
    if (!now && !counts?.callable) continue;
    const unresolved = definition ? undefined : await gapOfCallee(matcher, mention);
    calls.push({
      seek,
      counts,
      unresolved,
      ...callAt(open, at, asked, definition ?? mention, definition?.match ?? "exact"),
    });
  }
  return calls;
}

async function findCallees(reading: Reading, step: CalleesStep, seeks: boolean): Promise<Bounded<OpenCall>> {
  const matcher = await reading.matcher();
  const calls: Bounded<OpenCall> = { items: [], truncated: false };
  function withGaps(): Bounded<OpenCall> {
    const settled = calls.items.flatMap(({ seek, unresolved }) =>
      !seek && unresolved?.provided ? unresolved.gap : [],
    );
    return { ...calls, gaps: mergeGaps(settled) };
  }
  // What may turn out to be no call has a bound of its own, so that it does not crowd out those that are.
  let [sure, unsure] = [0, 0];
  for (const [asked, caller] of (await openHandles(reading, step.symbols)).entries()) {
    const sites = isDefined(caller) ? await everyDefinition(reading.reader, caller) : [];
    for (const { open, symbol: own } of new Map(sites.map((site) => [site.open.file.path, site])).values()) {
      const { document } = open;
      const made: number[] = [];
      for (let at = 0; at < document.calls.length; at++)
        if (callerOf(document.calls[at] as number) === own) made.push(at);
      for (let start = 0; start < made.length; start += callsPerRun) {
        const run = made.slice(start, start + callsPerRun);
        for (const call of (await Promise.all(run.map((at) => callsAt(matcher, open, at, asked, seeks)))).flat()) {
          calls.truncated = call.counts?.now === false ? ++unsure > maxUnsureCalls : ++sure > step.limit;
          if (calls.truncated) return withGaps();
          calls.items.push(call);
        }
      }
    }
  }
  return withGaps();
}

export const callees = (reading: Reading, step: CalleesStep): Promise<Bounded<Call>> =>
  findCallees(reading, step, false);
export const calleesOrSeek = (reading: Reading, step: CalleesStep): Promise<Bounded<OpenCall>> =>
  findCallees(reading, step, true);

/** More than a reply can list, and few enough to keep one step's answer small. */
const maxDependents = 100_000;

async function findUsages(
  reading: Reading,
  step: LimitedStep,
  mention: Mention,
  usagesIn: (file: UsingFile, placeOf: ReadonlyMap<Subject, number>) => Usage[] | Promise<Usage[]>,
): Promise<Bounded<Usage> & { opened: number }> {
  const found = { items: [] as Usage[], truncated: false, opened: 0 };
  let dependents = 0;
  const { files, placeOf, gaps } = await mentioningFiles(reading, step, mention, found);
  for await (const file of files) {
    if (++found.opened > step.limit) return { ...found, truncated: true, gaps: gaps.list() };
    await reading.reader.pause();
    for (const usage of await usagesIn(file, placeOf)) {
      const room = Math.max(0, maxDependents - dependents);
      dependents += usage.dependents.length;
      found.truncated ||= usage.dependents.splice(room).length > 0;
      found.items.push(usage);
    }
  }
  return { ...found, gaps: gaps.list() };
}

/** The repositories that may hold an object with one of a step's members: those that define or use their packages. */
async function findHolders(reading: Reading, step: SharedStep): Promise<Set<number>> {
  const { origin, placeOf } = await openStep(reading, step);
  const users = await findPossibleUsers(await reading.matcher(), familiesOf([...placeOf.keys()]));
  const holders = new Set(users.keys());
  return origin ? holders.add(origin.repo.id) : holders;
}

/** `inherited` is as in `UsersStep`. */
type DependentsStep = LimitedStep & { inherited: SharedStep["symbols"] };

/** A row of an impact names this many of the symbols that its file uses. */
const maxNamed = 11;

async function users(reading: Reading, step: DependentsStep): ReturnType<typeof findUsages> {
  const holders = step.inherited.length > 0 ? await findHolders(reading, step) : undefined;
  let leftOut = 0;
  function usesThatCount({ open, uses }: UsingFile, placeOf: ReadonlyMap<Subject, number>): number[] {
    const all = referencesIn({ open, uses });
    const repoId = open.snapshot.repo.id;
    if (holders === undefined || holders.has(repoId)) return all;
    const counts = ({ subject }: Use): boolean => {
      const inherited = step.inherited[(placeOf.get(subject) as number) - step.symbols.length];
      // The library that declares a member is handed the objects that override it.
      return inherited === undefined || (isHandle(inherited) && inherited.snapshot.repoId === repoId);
    };
    const kept = all.filter((at) => uses.get(symbolAt(open.document, at))?.some(counts));
    leftOut += all.length - kept.length;
    return kept;
  }
  const widened = { ...step, symbols: [...step.symbols, ...step.inherited] };
  const usages = await findUsages(reading, widened, "references", (file, placeOf) => {
    const { open } = file;
    const { document } = open;
    const found = usesThatCount(file, placeOf);
    const isTestFile = isTestPath(open.file.path);
    // A file may hold its own tests, and then its uses are two usages.
    return [false, true].flatMap((test) => {
      const some = found.filter((at) => (isTestFile || isInTest(document, at)) === test);
      if (some[0] === undefined) return [];
      const owners = test ? undefined : open.owners;
      const asked = new Set<number>();
      const firstUses = new Map<number, number>();
      for (const at of some) {
        const owner = owners?.[at];
        const isFirst = owner !== undefined && !firstUses.has(owner);
        if (!isFirst && asked.size === maxNamed) continue;
        const [{ subject }] = file.uses.get(symbolAt(document, at)) as [Use];
        const place = placeOf.get(subject) as number;
        if (asked.size < maxNamed) asked.add(place);
        if (isFirst) firstUses.set(owner, place);
      }
      const dependents = [...firstUses].flatMap(([owner, place]) => {
        const definition = open.firstDefinitionOf(owner);
        return definition ? { symbol: handleOf(definition), asked: place } : [];
      });
      return [{ count: some.length, test, asked: [...asked], dependents, ...positionOf(open, some[0]) }];
    });
  });
  if (leftOut === 0) return usages;
  return { ...usages, gaps: [...(usages.gaps ?? []), { reason: "overridden_elsewhere", references: leftOut }] };
}

function implementers(reading: Reading, step: LimitedStep): ReturnType<typeof findUsages> {
  return findUsages(reading, step, "relates", async (file, placeOf) => {
    const related = await relatedIn(await reading.matcher(), file, Relation.implementation);
    return related.flatMap((each) => {
      const at = each.at ?? each.seenAt;
      if (at === undefined) return [];
      const test = isTestPath(each.open.file.path) || isInTest(each.open.document, at);
      const asked = placeOf.get(each.subject) as number;
      const dependents = isDefined(each) ? [{ symbol: handleOf(each), asked }] : [];
      return { count: 1, test, asked: [asked], dependents, ...positionOf(each.open, at) };
    });
  });
}

export async function dependents(reading: Reading, step: DependentsStep): Promise<Dependents> {
  const used = await users(reading, step);
  const limit = step.limit - used.opened;
  if (limit < 0) return { ...used, implementers: [] };
  const { items, opened, truncated } = await implementers(reading, { ...step, limit, skipsGaps: true });
  return { ...used, implementers: items, opened: used.opened + opened, truncated: used.truncated || truncated };
}

/** Puts one question about relationships to each of some symbols. */
async function askEach(
  reading: Reading,
  step: Pick<Step, "symbols">,
  ask: (matcher: Matcher, opened: Opened) => Promise<Related[]>,
): Promise<Supertype[]> {
  const matcher = await reading.matcher();
  const found = (await openHandles(reading, step.symbols)).map(async (opened, asked) =>
    (await ask(matcher, opened)).map((each) => ({ asked, symbol: handleOf(each), match: each.match, seek: each.seek })),
  );
  return (await Promise.all(found)).flat();
}

export function supertypes(reading: Reading, step: Pick<Step, "symbols">): Promise<Supertype[]> {
  return askEach(reading, step, (matcher, opened) => statedOf(matcher, opened, Relation.implementation));
}

export function types(reading: Reading, step: Pick<Step, "symbols">): Promise<Supertype[]> {
  return askEach(reading, step, typesOf);
}

/** The symbols whose references count as those of a step's symbols, as far as this server's indexes say. */
export async function tied(reading: Reading, step: SharedStep): Promise<Bounded<Omit<Supertype, "asked">>> {
  const bound = { truncated: false };
  const { origin, placeOf } = await openStep(reading, step);
  const found = await findTied(await reading.matcher(), [...placeOf.keys()], origin, bound);
  const items = found.map((each) => ({ symbol: handleOf(each), match: each.match, seek: each.seek }));
  return { items, truncated: bound.truncated };
}

/** Looks in each symbol's own file, then in the origin and then everywhere, each time only for those that are left. */
export async function unused(reading: Reading, step: SharedStep): Promise<Bounded<number>> {
  const bound = { truncated: false };
  const left = new Set(step.symbols.keys());
  const matcher = await reading.matcher();
  const handles = [...step.symbols.keys()].filter((at) => isHandle(step.symbols[at] ?? null));
  for (const [nth, opened] of (await openHandles(reading, step.symbols.filter(isHandle))).entries()) {
    const { snapshot } = opened.open;
    const isInOrigin = snapshot.repo.id === step.origin?.repoId && snapshot.stored.seq === step.origin.seq;
    if (isInOrigin && isDefined(opened) && opened.open.uses(opened.symbol)) left.delete(handles[nth] as number);
  }

  const symbols = step.symbols.map((symbol, at) => (left.has(at) ? symbol : null));
  const { origin, placeOf } = await openSubjects(reading, { ...step, symbols }, "references", bound);
  function finderOfRest(): UseFinder {
    const subjects = [...placeOf].filter(([, at]) => left.has(at)).map(([subject]) => subject);
    return new UseFinder(matcher, subjects, "references", { findsGaps: false });
  }
  function strikeOut({ open, uses }: UsingFile): void {
    for (const [symbol, each] of uses) {
      if (open.uses(symbol)) for (const { subject } of each) left.delete(placeOf.get(subject) as number);
    }
  }
  for await (const files of origin ? finderOfRest().filesOf(origin) : []) {
    files.forEach(strikeOut);
    if (left.size === 0) break;
  }
  for await (const file of left.size > 0 ? walkAllUsers(finderOfRest(), origin, bound, true) : []) {
    strikeOut(file);
    if (left.size === 0) break;
  }
  return { items: [...left], truncated: bound.truncated };
}

export async function gaps(reading: Reading, step: SharedStep): Promise<SymbolGap[]> {
  const { files, placeOf, gaps: found } = await mentioningFiles(reading, step, "references", { truncated: false });
  for await (const _ of files) await reading.reader.pause();
  return found.each().map(({ gap, subjects }) => ({
    gap,
    asked: subjects?.map((subject) => placeOf.get(subject) as number) ?? [...step.symbols.keys()],
  }));
}

export async function gapsOfUnused(
  reading: Reading,
  request: Pick<Step, "symbols"> & { related?: boolean },
): Promise<Gap[]> {
  const definitions = (await openHandles(reading, request.symbols)).filter(isDefined);
  return gapsOfEmptyAnswer(await reading.matcher(), definitions, request.related);
}
