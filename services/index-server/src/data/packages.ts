import { type PackageCount, type Provider, packagesOf, type Snapshot } from "@scipfed/store";

const known = new WeakMap<Snapshot, { all: PackageCount[]; defined: Set<string>; provided: Set<string> }>();

/** A snapshot's packages; the ids of those that it defines something of; and of those that it is a home of. */
export function packagesIn(snapshot: Snapshot): NonNullable<ReturnType<typeof known.get>> {
  let found = known.get(snapshot);
  if (found === undefined) {
    const all = packagesOf(snapshot.parts);
    const idsOf = (counts: PackageCount[]): Set<string> => new Set(counts.map(({ id }) => id));
    const defined = idsOf(all.filter(({ definitions }) => definitions > 0));
    found = { all, defined, provided: idsOf(all.filter(({ provided }) => provided)) };
    known.set(snapshot, found);
  }
  return found;
}

/** Forks and mirrors provide a package too. Beyond this many, the answer is `ambiguous` whichever are left out. */
const maxProviders = 10;

/** The fullest first, without those that hold so little of the package that they merely patch it. */
export function likeliestProviders(providers: readonly Provider[]): Provider[] {
  const sorted = providers.toSorted((a, b) => b.definitions - a.definitions || a.repoId - b.repoId);
  const most = sorted[0]?.definitions ?? 0;
  return sorted.filter(({ definitions }) => definitions * 10 >= most).slice(0, maxProviders);
}
