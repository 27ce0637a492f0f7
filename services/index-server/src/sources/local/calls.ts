import { callerOf, isInferred } from "@scipfed/ecosystems";
import type { ForeignMention, Match } from "@scipfed/protocol";
import { isShared, symbolAt } from "@scipfed/scip";
import type { OpenFile } from "../../snapshots/open-file.ts";
import { mergeGaps } from "../partial-answers.ts";
import type { Bounded, Call, Step } from "../walks.ts";
import { everyDefinition } from "./definitions.ts";
import { gapOfCallee } from "./gaps.ts";
import { handleOf, isDefined, type Opened, openHandles, positionOf } from "./handles.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { type LimitedStep, mentioningFiles } from "./step-files.ts";
import { resolveMention, seekOf } from "./targets.ts";
import { definitionOf, isCallOf } from "./uses.ts";

/* The steps of a walk along calls. */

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
