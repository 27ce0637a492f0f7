/**
 * A part's package versions: for each package, by slot. A file records which slot each of its document's packages is
 * in, so a version bump changes this table and nothing else. A free slot holds null.
 */
export type VersionTable = Record<string, (string | null)[]>;

export interface Versioned {
  packages: readonly string[];
  versions: readonly string[];
}

/**
 * Returns a function that gives documents with the same packages and versions one copy of them. A copy is also much
 * smaller than a document's own strings, which are slices that keep their whole symbols in memory.
 */
export function shareVersions(): (document: Versioned) => Versioned {
  const shared = new Map<string, Versioned>();
  return ({ packages, versions }) => {
    const key = JSON.stringify({ packages, versions });
    if (!shared.has(key)) shared.set(key, JSON.parse(key) as Versioned);
    return shared.get(key) as Versioned;
  };
}

/** Every version that these documents name, by package. */
export function versionsNamed(documents: Iterable<Versioned>): Map<string, Set<string>> {
  const named = new Map<string, Set<string>>();
  for (const { packages, versions } of documents) {
    packages.forEach((name, index) => {
      named.set(name, (named.get(name) ?? new Set<string>()).add(versions[index] as string));
    });
  }
  return named;
}

/** Puts the versions that `slots` lacks into its free slots, then after them. */
export function fillSlots(slots: readonly (string | null)[], versions: ReadonlySet<string>): (string | null)[] {
  const missing = [...versions].filter((version) => !slots.includes(version)).sort();
  return [...slots.map((version) => version ?? missing.shift() ?? null), ...missing];
}

/** The table for a whole new index. Versions that stay keep their slots, and new ones take the slots of those that go. */
export function replaceVersions(previous: VersionTable, named: Map<string, Set<string>>): VersionTable {
  const table: VersionTable = {};
  for (const [name, versions] of named) {
    const staying = (previous[name] ?? []).map((version) =>
      version !== null && versions.has(version) ? version : null,
    );
    table[name] = fillSlots(staying, versions);
  }
  return table;
}

/** Empty when every slot is 0, as nearly always. -1 stands for a version that the table lacks. */
export function slotsOf(table: VersionTable, { packages, versions }: Versioned): number[] {
  const slots = packages.map((name, index) => table[name]?.indexOf(versions[index] as string) ?? -1);
  return slots.some((slot) => slot !== 0) ? slots : [];
}

export function versionsAt(table: VersionTable, packages: readonly string[], slots: readonly number[]): string[] {
  return packages.map((name, index) => table[name]?.[slots[index] ?? 0] ?? ".");
}
