import {
  countFiles,
  type Membership,
  readMemberships,
  type Snapshot,
  type Transaction,
  versionTableOf,
} from "@scipfed/store";
import { link, type PartTables } from "./link.ts";
import { findNeighbours } from "./neighbours.ts";
import { type FileEdits, placeOf } from "./place-files.ts";
import type { Summaries } from "./summaries.ts";
import { symbolsIn } from "./summary.ts";
import { Tally } from "./tally.ts";

interface Relinked {
  closed: Membership[];
  opened: Membership[];
  tally: Tally;
}

/**
 * Turns edits into the memberships to close and open, and the counts that follow. A small edit looks only at its
 * neighbours. A large one, and a repair, links and counts the whole snapshot afresh. Both give the same result.
 */
export async function relink(
  tx: Transaction,
  base: Snapshot,
  edits: FileEdits,
  summaries: Summaries,
  tables: PartTables,
  repair: boolean,
): Promise<Relinked> {
  const { added, removed } = edits;
  const whole =
    repair ||
    countFiles(base.totals) - removed.length <= added.length + removed.length ||
    base.parts.some(({ id }) => !tables.has(id)) ||
    versionsRegrouped(base, tables) ||
    (await hasManySymbols([...added, ...removed], summaries));

  let others: Membership[];
  let only: Set<string> | undefined;
  if (whole) {
    const gone = new Set(removed.map(placeOf));
    others = (await readMemberships(tx, base)).filter((file) => !gone.has(placeOf(file)));
    await summaries.load([...added, ...others]);
  } else {
    ({ files: others, symbols: only } = await findNeighbours(tx, base, edits, summaries, tables));
  }

  const previous = new Map(others.map((file) => [placeOf(file), file]));
  const linked = link([...added, ...others], summaries, tables, only);
  const closed = [...removed];
  const opened = linked.filter((file) => {
    const old = previous.get(placeOf(file));
    if (old === undefined) return true;
    if (linksOf(old) === linksOf(file)) return false;
    closed.push(old);
    return true;
  });

  const tally = new Tally(whole ? undefined : base);
  for (const file of whole ? [] : closed) tally.count(file, summaries.of(file), -1);
  for (const file of whole ? linked : opened) tally.count(file, summaries.of(file), 1);
  return { closed, opened, tally };
}

/** Finding an edit's neighbours takes about a kilobyte of memory for each symbol in its files. */
const mostSymbolsOfSmallEdit = 200_000;

/** Loads the files' summaries, and says whether they are too many for a small edit. */
async function hasManySymbols(files: readonly Membership[], summaries: Summaries): Promise<boolean> {
  await summaries.load(files);
  return files.reduce((sum, file) => sum + symbolsIn(summaries.of(file)), 0) > mostSymbolsOfSmallEdit;
}

function linksOf(file: Membership): string {
  return [file.shadowed, file.callable, file.symbolCount, file.refCount, file.callCount, file.kinds].join(" ");
}

/** Whether two slots that held one version now hold two, or the reverse, which changes which symbols are the same. */
function versionsRegrouped(base: Snapshot, tables: PartTables): boolean {
  const forwards = new Map<string, string>();
  const backwards = new Map<string, string>();
  for (const part of base.parts) {
    for (const [name, slots] of Object.entries(versionTableOf(part))) {
      for (const [slot, was] of slots.entries()) {
        const now = tables.get(part.id)?.[name]?.[slot];
        if (was === null || now == null) continue;
        if ((forwards.get(`${name} ${was}`) ?? now) !== now || (backwards.get(`${name} ${now}`) ?? was) !== was)
          return true;
        forwards.set(`${name} ${was}`, now);
        backwards.set(`${name} ${now}`, was);
      }
    }
  }
  return false;
}
