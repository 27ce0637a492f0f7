import { analysisVersion, ecosystemOf, ecosystemsIn } from "@scipfed/ecosystems";
import {
  identityProbes,
  keyProbe,
  type Mention,
  mergeProbes,
  type Probe,
  type Snapshot,
  type UseKeys,
  useKeysOf,
} from "@scipfed/store";
import type { OpenFile } from "../../snapshots/open-file.ts";
import { remember } from "../../snapshots/shared-thread.ts";
import { type Family, familiesOf } from "./families.ts";
import { definitionOf, type Subject } from "./judge-use.ts";

export const linkNameOf = ({ symbol }: Pick<Subject, "symbol">): string =>
  ecosystemOf(symbol.package).linkName(symbol.descriptors);

/** The subjects that one posting key leads to. */
export class KeyedSubjects {
  readonly byIdentity: Subject[] = [];
  readonly byMark: Subject[] = [];
  /** Those that a name which the file has lost may be. */
  readonly byLoss: Subject[] = [];
  /** The snapshot that defines all of `byIdentity`, or null if no one snapshot does. */
  private home: Snapshot | null | undefined;
  private byName: Map<string, Subject[]> | undefined;
  private byDescriptors: Map<string, Subject[]> | undefined;

  addByIdentity(subject: Subject): void {
    const home = definitionOf(subject)?.open.snapshot.stored ?? null;
    this.home = this.home === undefined || this.home === home ? home : null;
    this.byIdentity.push(subject);
  }

  areAllDefinedIn({ repoId, seq }: Snapshot): boolean {
    return this.home?.repoId === repoId && this.home.seq === seq;
  }

  /** Those of `byIdentity` that have a `linkName`. A parameter shares its function's identity, and cannot mean it. */
  named(name: string): readonly Subject[] {
    this.byName ??= groupedBy(this.byIdentity, linkNameOf);
    return this.byName.get(name) ?? none;
  }

  spelled(descriptors: string): readonly Subject[] {
    if (this.byIdentity.length === 1)
      return this.byIdentity[0]?.symbol.descriptors === descriptors ? this.byIdentity : none;
    this.byDescriptors ??= groupedBy(this.byIdentity, ({ symbol }) => symbol.descriptors);
    return this.byDescriptors.get(descriptors) ?? none;
  }
}

const none: readonly Subject[] = [];

function groupedBy(subjects: readonly Subject[], keyOf: (subject: Subject) => string): Map<string, Subject[]> {
  const groups = new Map<string, Subject[]>();
  for (const subject of subjects) remember(groups, keyOf(subject), () => []).push(subject);
  return groups;
}

const keysOf = ({ place, symbol }: Subject): UseKeys => place?.open.useKeysOf(place.symbol) ?? useKeysOf(symbol);

/** Some subjects that are not local, arranged by the postings that may lead to their uses. */
export class SubjectIndex {
  readonly subjects: readonly Subject[];
  readonly byKey: Map<number, KeyedSubjects> = new Map();
  private readonly mention: Mention;
  private readonly withLosses: boolean;
  private readonly merged = new Map<string, Probe[]>();
  private places: Map<Family, number> | undefined;

  constructor(subjects: readonly Subject[], mention: Mention, withLosses: boolean) {
    this.subjects = subjects;
    this.mention = mention;
    this.withLosses = withLosses;
    const keyed = (key: number): KeyedSubjects => remember(this.byKey, key, () => new KeyedSubjects());
    for (const subject of subjects) {
      const { byIdentity, byMark, byLoss } = keysOf(subject);
      for (const { key } of byIdentity) keyed(key).addByIdentity(subject);
      for (const key of byMark) keyed(key).byMark.push(subject);
      if (this.mayBeLost(subject)) for (const key of byLoss) keyed(key).byLoss.push(subject);
    }
  }

  private mayBeLost(subject: Subject): boolean {
    return this.withLosses && (definitionOf(subject) ?? subject.foreign) !== undefined;
  }

  private get familyPlaces(): Map<Family, number> {
    this.places ??= new Map(familiesOf(this.subjects).map((family, at) => [family, at]));
    return this.places;
  }

  get families(): Family[] {
    return [...this.familyPlaces.keys()];
  }

  /** For all the subjects, or those of some families. `since` is the oldest analysis among the snapshots to be searched. */
  probes(since: number, families?: ReadonlySet<Family>): Probe[] {
    const some = families && families.size < this.familyPlaces.size ? [...families] : undefined;
    return remember(this.merged, `${since} ${some?.map((family) => this.familyPlaces.get(family))}`, () => {
      const { mention } = this;
      const probes: Probe[] = [];
      const isUsual = mention === "references" && since >= analysisVersion;
      for (const subject of some?.flatMap((family) => family.subjects) ?? this.subjects) {
        const { byIdentity, byMark, byLoss } = keysOf(subject);
        probes.push(...(isUsual ? byIdentity : identityProbes(subject.symbol, mention, since)));
        for (const key of byMark) probes.push(keyProbe(key, mention));
        if (this.mayBeLost(subject)) for (const key of byLoss) probes.push(keyProbe(key, "references"));
      }
      return mergeProbes(probes);
    });
  }

  /** By a file's own number for a symbol, what the keys that it is posted under lead to. */
  leadsIn({ symbolsByKey, document, snapshot }: OpenFile): Map<number, KeyedSubjects[]> {
    const leads = new Map<number, KeyedSubjects[]>();
    const ecosystemOfSymbol = ecosystemsIn(document);
    for (const key of (symbolsByKey.size < this.byKey.size ? symbolsByKey : this.byKey).keys()) {
      const keyed = this.byKey.get(key);
      const symbols = keyed && symbolsByKey.get(key);
      if (!keyed || !symbols) continue;
      const isHome = keyed.byMark.length + keyed.byLoss.length === 0 && keyed.areAllDefinedIn(snapshot.stored);
      for (const symbol of symbols) {
        // A library may have a `map` in each of a hundred modules, and they share one identity.
        const descriptors = document.symbols[symbol] as string;
        const isOnlyNamesake =
          isHome &&
          keyed.spelled(descriptors).length === 0 &&
          ecosystemOfSymbol(symbol).spellsOwnAsDefined?.(descriptors);
        if (!isOnlyNamesake && !leads.get(symbol)?.push(keyed)) leads.set(symbol, [keyed]);
      }
    }
    return leads;
  }
}
