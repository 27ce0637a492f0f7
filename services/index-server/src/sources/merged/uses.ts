import type { SetApartReason } from "@scipfed/protocol";
import { mergeGaps } from "../partial-answers.ts";
import type { Source } from "../source.ts";
import type { Bounded, Step, SymbolGap, SymbolHandle } from "../walks.ts";
import type { Asker } from "./asker.ts";
import { inWalkOrder, StepAcrossServers } from "./shared-step.ts";

/* The steps that go from symbols to what uses them, on every server. */

function join<Item>(step: StepAcrossServers, answers: readonly Bounded<Item>[]): Bounded<Item> {
  return {
    items: answers.flatMap(({ items }) => items),
    truncated: step.truncated || answers.some(({ truncated }) => truncated),
    gaps: mergeGaps(answers.flatMap(({ gaps = [] }) => gaps)),
  };
}

const answersOf = <Answer>(replies: readonly { answer: Answer }[]): Answer[] => replies.map(({ answer }) => answer);
const openedBy = (answers: readonly { opened: number }[]): number =>
  answers.reduce((sum, { opened }) => sum + opened, 0);

export async function callers(
  asker: Asker,
  { limit, ...step }: Step & { limit: number },
): ReturnType<Source["callers"]> {
  const plan = await StepAcrossServers.plan(asker, step);
  const { items, truncated, gaps } = join(
    plan,
    answersOf(await plan.ask("callers", (shared) => ({ ...shared, limit }))),
  );
  return { items: inWalkOrder(items, step.origin).slice(0, limit), truncated: truncated || items.length > limit, gaps };
}

export async function dependents(
  asker: Asker,
  { origin, symbols, inherited, limit }: Parameters<Source["dependents"]>[0],
): ReturnType<Source["dependents"]> {
  const plan = await StepAcrossServers.plan(asker, { origin, symbols: [...symbols, ...inherited] });
  const answers = answersOf(
    await plan.ask("dependents", (shared) => ({
      origin: shared.origin,
      symbols: shared.symbols.slice(0, symbols.length),
      inherited: shared.symbols.slice(symbols.length),
      limit,
    })),
  );
  const implementers = inWalkOrder(
    answers.flatMap((answer) => answer.implementers),
    origin,
  );
  const found = join(plan, answers);
  return { ...found, items: inWalkOrder(found.items, origin), implementers, opened: openedBy(answers) };
}

export async function usesOf(
  asker: Asker,
  { origin, symbols, ...options }: Parameters<Source["usesOf"]>[0],
): ReturnType<Source["usesOf"]> {
  const plan = await StepAcrossServers.plan(asker, { origin, symbols });
  const answers = answersOf(await plan.ask("usesOf", (shared) => ({ ...options, ...shared })));
  const found = join(plan, answers);
  return { ...found, items: inWalkOrder(found.items, origin), opened: openedBy(answers) };
}

/** Most symbols are used where they are defined, so the other servers are asked only about the rest. */
export async function unused(asker: Asker, step: Step): Promise<Bounded<number>> {
  const home = asker.serverOf(step.origin);
  const first = home && (await asker.ask(home, "unused", step))?.answer;
  if (first === undefined) return { items: [], truncated: true };
  const left = [...new Set(first.items)].filter((at) => at < step.symbols.length).sort((a, b) => a - b);
  const plan = await StepAcrossServers.plan(asker, {
    ...step,
    symbols: left.map((at) => step.symbols[at] as SymbolHandle),
  });
  const others = plan.servers.filter((server) => server !== home);
  const answers = answersOf(await plan.ask("unused", (shared) => shared, others));
  const lists = answers.map(({ items }) => new Set(items));
  const { truncated } = join(plan, [first, ...answers]);
  return { items: left.filter((_, nth) => lists.every((list) => list.has(nth))), truncated };
}

/** A symbol that another server could use is in doubt once any server or repository has been left out. */
export async function gaps(asker: Asker, step: Step): Promise<SymbolGap[]> {
  const plan = await StepAcrossServers.plan(asker, step);
  const found: SymbolGap[] = answersOf(await plan.ask("gaps", (shared) => shared)).flat();
  for (const gap of asker.gaps) {
    found.push({ gap, asked: gap.repo_id === step.origin.repo ? [...step.symbols.keys()] : plan.travelling });
  }
  if (asker.servers.incomplete === undefined && !plan.truncated) return found;
  return [...found, { asked: plan.travelling }];
}

export async function reasonsToKeep(asker: Asker, step: Step): Promise<Bounded<SetApartReason | null>> {
  const home = asker.serverOf(step.origin);
  const first = home && (await asker.ask(home, "reasonsToKeep", step))?.answer;
  if (first === undefined) return { items: step.symbols.map(() => "in_doubt"), truncated: true };
  const mixed = first.unsettled.filter(({ mixin }) => mixin);
  // A symbol's own being overridden comes last, since it is the better reason.
  const reasons = [
    ...mixed.map(({ asked, mixin }) => ({ asked, symbol: mixin as SymbolHandle, reason: "untracked" as const })),
    ...first.unsettled.map(({ asked }) => ({
      asked,
      symbol: step.symbols[asked] as SymbolHandle,
      reason: "overridden" as const,
    })),
  ];
  const plan = await StepAcrossServers.plan(asker, { ...step, symbols: reasons.map(({ symbol }) => symbol) });
  const others = plan.servers.filter((server) => server !== home);
  const found = join(plan, answersOf(await plan.ask("implemented", (shared) => shared, others)));
  const [items, implemented] = [[...first.items], new Set(found.items)];
  for (const [nth, { asked, reason }] of reasons.entries()) if (implemented.has(nth)) items[asked] = reason;
  return { items, truncated: first.truncated || found.truncated };
}
