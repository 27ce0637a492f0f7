import { canonicalPackage, isInTest, isTestPath } from "@scipfed/ecosystems";
import { shownVersion, symbolAt } from "@scipfed/scip";
import type { OpenFile } from "../../snapshots/open-file.ts";
import type { Bounded, Step, SymbolUses, UsesStep } from "../walks.ts";
import type { SharedStep } from "./foreign-symbols.ts";
import { handleOf, positionOf } from "./handles.ts";
import { versionUsed } from "./matcher.ts";
import { referencePresenter } from "./page-uses.ts";
import type { Reading } from "./reading.ts";
import { mentioningFiles } from "./step-files.ts";
import { referencesIn, type Subject, type Use, type UsingFile } from "./uses.ts";

/** Bounds the answers, references and holders of one step together. */
const maxItems = 200_000;

/** A version is part of a symbol's id, so a repository that hides ids hides it too. */
function versionUnlessHidden(open: OpenFile, symbol: number, subject: Subject): string | undefined {
  if (open.view.masksIds) return undefined;
  return shownVersion(versionUsed(open.snapshot, open.parsed(symbol), canonicalPackage(subject.symbol.packageId)));
}

/** A file's references, in one list for each symbol in production code and one for each in tests. */
function groupReferences(file: UsingFile): { symbol: number; test: boolean; occurrences: number[] }[] {
  const { document, file: stored } = file.open;
  const isTestFile = isTestPath(stored.path);
  const groups = new Map<number, ReturnType<typeof groupReferences>[number]>();
  for (const at of referencesIn(file)) {
    const [symbol, test] = [symbolAt(document, at), isTestFile || isInTest(document, at)];
    const key = symbol * 2 + Number(test);
    if (!groups.get(key)?.occurrences.push(at)) groups.set(key, { symbol, test, occurrences: [at] });
  }
  return [...groups.values()];
}

export async function usesOf(
  reading: Reading,
  step: SharedStep & Omit<UsesStep, keyof Step>,
): Promise<Bounded<SymbolUses> & { opened: number }> {
  const found = { items: [] as SymbolUses[], truncated: false, opened: 0 };
  const { files, placeOf, gaps } = await mentioningFiles(reading, step, "references", found);
  const listedSoFar = new Map<string, number>();
  let size = 0;
  for await (const file of files) {
    if (++found.opened > step.limit || size > maxItems) return { ...found, truncated: true, gaps: gaps.list() };
    await reading.reader.pause();
    const { open } = file;
    const present = step.listed > 0 ? await referencePresenter(reading, file) : undefined;
    for (const { symbol, test, occurrences } of groupReferences(file)) {
      const uses = file.uses.get(symbol) as [Use, ...Use[]];
      const asked = [...new Set(uses.map(({ subject }) => placeOf.get(subject) as number))];
      const key = `${open.snapshot.repo.id} ${asked}`;
      const listed = listedSoFar.get(key) ?? 0;
      const references = present ? occurrences.slice(0, Math.max(1, step.listed - listed)).map(present) : [];
      listedSoFar.set(key, listed + references.length);
      const isFollowed = step.withHolders && !test;
      const holding = new Set(isFollowed ? occurrences.map((at) => open.owners[at] as number) : []);
      const holders = [...holding].flatMap((owner) => open.firstDefinitionOf(owner) ?? []).map(handleOf);
      size += 1 + references.length + holders.length;
      found.items.push({
        asked,
        count: occurrences.length,
        test,
        ambiguous: uses.every(({ ambiguous }) => ambiguous),
        version: versionUnlessHidden(open, symbol, uses[0].subject),
        references,
        holders,
        ...positionOf(open, occurrences[0] as number),
      });
    }
  }
  return { ...found, gaps: gaps.list() };
}
