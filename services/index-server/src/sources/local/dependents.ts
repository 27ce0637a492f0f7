import { isInTest, isTestPath } from "@scipfed/ecosystems";
import { Relation, symbolAt } from "@scipfed/scip";
import type { Mention } from "@scipfed/store";
import type { Bounded, Dependents, Usage } from "../walks.ts";
import { familiesOf, findPossibleUsers } from "./families.ts";
import { isHandle, openStep, type SharedStep } from "./foreign-symbols.ts";
import { handleOf, isDefined, positionOf } from "./handles.ts";
import type { Reading } from "./reading.ts";
import { relatedIn } from "./relationships.ts";
import { type LimitedStep, mentioningFiles } from "./step-files.ts";
import { referencesIn, type Subject, type Use, type UsingFile } from "./uses.ts";

/* The step of an impact: what uses some symbols, and what implements them. */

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
