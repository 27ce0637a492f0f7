import type { Gap } from "@scipfed/protocol";
import type { Bounded, Step, SymbolGap } from "../walks.ts";
import { isHandle, type SharedStep } from "./foreign-symbols.ts";
import { isDefined, openHandles } from "./handles.ts";
import type { Reading } from "./reading.ts";
import { mentioningFiles, openSubjects } from "./step-files.ts";
import { gapsOfEmptyAnswer } from "./unseen-uses.ts";
import { UseFinder, type UsingFile } from "./uses.ts";
import { walkAllUsers } from "./walk-users.ts";

/* The steps that find which symbols nothing uses, and the reasons to doubt that. */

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
