import { Relation } from "@scipfed/scip";
import type { Bounded, Step, Supertype } from "../walks.ts";
import { openStep, type SharedStep } from "./foreign-symbols.ts";
import { handleOf, type Opened, openHandles } from "./handles.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { findTied, type Related, statedOf, typesOf } from "./relationships.ts";

/* The steps of a walk along relationships. */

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
