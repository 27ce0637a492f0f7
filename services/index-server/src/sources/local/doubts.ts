import { canonicalPackage, classOf, ecosystemOf, type LostName, type Standing } from "@scipfed/ecosystems";
import type { ParsedSymbol } from "@scipfed/scip";
import { keyOfMark } from "@scipfed/store";
import type { OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import { remember } from "../../snapshots/shared-thread.ts";
import { type Family, familiesOf } from "./families.ts";
import type { Doubt } from "./gaps.ts";
import { readFromIndex } from "./guesses.ts";
import { aimsAt, definitionOf, type Subject } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";
import { linkNameOf, type SubjectIndex } from "./subject-index.ts";

/* What in a file may be a use of some subjects, and cannot be shown to be. gaps.ts gathers it for an answer. */

/** The doubt that a marked reference casts, if it resolves to nothing, on the subjects that its mark has led to. */
export async function unresolvedDoubt(
  matcher: Matcher,
  mention: SymbolInFile,
  led: readonly Subject[],
): Promise<Doubt | undefined> {
  const { snapshot } = mention.open;
  const used = readFromIndex(mention);
  if (!led.some((subject) => definitionOf(subject) || subject.foreign)) return undefined;
  for (const form of [used.symbol, classOf(used.symbol)]) {
    if (form && (await matcher.resolve(snapshot, { ...used, symbol: form })).definitions.length > 0) return undefined;
  }
  const { mayBeRenamed } = ecosystemOf(used.symbol.package);
  const subjects: Subject[] = [];
  for (const subject of led) {
    const defined = definitionOf(subject);
    const isPossible = defined
      ? (mayBeRenamed?.(used.symbol, defined.open.document, defined.symbol) ?? true)
      : await subject.foreign?.isUnresolved(snapshot, used.symbol);
    if (isPossible && (await aimsAt(matcher, snapshot, used.symbol, subject))) subjects.push(subject);
  }
  const name = linkNameOf(used);
  const unlessUsed = subjects.every((subject) => linkNameOf(subject) !== name);
  return subjects.length > 0 ? { reason: "unresolved", subjects, unlessUsed } : undefined;
}

/** The subjects that a lost name may be, going by the name alone, and the families that they are of. */
interface Fitting {
  subjects: Subject[];
  families: Family[];
}

function standingOf({ repo, stored }: OpenSnapshot, { home, subjects: [{ symbol }] }: Family): Standing {
  if (home.repoId === repo.id) return "defines it";
  const packageId = canonicalPackage(symbol.packageId);
  return packagesIn(stored).all.some(({ id }) => id === packageId) ? "names package" : "lacks package";
}

/**
 * Finds the doubts that come of the imported names which an indexer wrote as locals. A step may have thousands of subjects
 * and a user thousands of such names, so names that look alike share their work.
 */
export class LostNames {
  private readonly matcher: Matcher;
  private readonly index: SubjectIndex;
  private readonly familiesByMark = new Map<string, Family[]>();
  private readonly fitting = new Map<string, Fitting>();
  private readonly doubts = new WeakMap<OpenSnapshot, Map<string, Promise<Doubt | undefined>>>();

  constructor(matcher: Matcher, index: SubjectIndex) {
    this.matcher = matcher;
    this.index = index;
  }

  async doubtsIn(open: OpenFile): Promise<Doubt[]> {
    const known = remember(this.doubts, open.snapshot, () => new Map<string, Promise<Doubt | undefined>>());
    const doubts: Doubt[] = [];
    for (const { mark, name } of open.lostNames) {
      const looks = `${mark}\0${name.length} ${name.isWhole} ${name.within}`;
      const doubt = await remember(known, `${looks}\0${open.id(name.module)}`, () =>
        this.doubtOf(open.snapshot, open.parsed(name.module), { mark, name, looks }),
      );
      if (doubt) doubts.push(doubt);
    }
    return doubts;
  }

  private async doubtOf(
    user: OpenSnapshot,
    module: ParsedSymbol,
    { mark, name, looks }: { mark: string; name: LostName; looks: string },
  ): Promise<Doubt | undefined> {
    const led = this.index.byKey.get(keyOfMark(mark))?.byLoss ?? [];
    if (led.length === 0) return undefined;
    await this.matcher.reader.pause();
    const all = remember(this.familiesByMark, mark, () => familiesOf(led));
    const standings = new Map(all.map((family) => [family, standingOf(user, family)]));
    const { mayBeLost } = ecosystemOf(module.package);
    const fitting = remember(this.fitting, `${looks}\0${[...standings.values()]}`, () => {
      const fit = new Set<Subject>();
      for (const [family, standing] of standings) {
        for (const subject of family.subjects) if (mayBeLost?.(subject.symbol, name, standing)) fit.add(subject);
      }
      const families = all.filter(({ subjects }) => subjects.some((subject) => fit.has(subject)));
      return { subjects: led.filter((subject) => fit.has(subject)), families };
    });

    // A module aims at all of a family or at none of it.
    const aimed: Family[] = [];
    for (const family of fitting.families)
      if (await aimsAt(this.matcher, user, module, family.subjects[0])) aimed.push(family);
    if (aimed.length === 0) return undefined;
    const only = aimed.length < fitting.families.length && new Set(aimed.flatMap(({ subjects }) => subjects));
    return {
      reason: "unresolved_imports",
      subjects: only ? fitting.subjects.filter((subject) => only.has(subject)) : fitting.subjects,
      references: 1,
      unlessUsed: aimed.every((family) => standings.get(family) !== "lacks package"),
    };
  }
}
