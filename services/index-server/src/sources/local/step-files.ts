import { isLocalSymbol } from "@scipfed/scip";
import type { Mention } from "@scipfed/store";
import { openStep, type SharedStep } from "./foreign-symbols.ts";
import type { Gaps } from "./gaps.ts";
import type { Reading } from "./reading.ts";
import { findBorrowers } from "./relationships.ts";
import { type Subject, UseFinder, type UsingFile } from "./uses.ts";
import { walkAllUsers } from "./walk-users.ts";

/* What the steps that look for uses share. Each takes many symbols at once, and answers with positions and handles. */

export type LimitedStep = SharedStep & Sparing & { limit: number };

/** How a step is walked, where it is not in full. */
interface Sparing {
  skipsOrigin?: boolean;
  /** The answer's gaps would be thrown away, and so are not looked for. */
  skipsGaps?: boolean;
}

/** A step's subjects together with those that borrow their definitions, each with its place in the step. */
export async function openSubjects(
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
