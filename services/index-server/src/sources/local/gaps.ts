import { isPlaceholder } from "@scipfed/ecosystems";
import type { Gap } from "@scipfed/protocol";
import { unescapeField } from "@scipfed/scip";
import type { Repo } from "../../snapshots/directory.ts";
import type { SymbolInFile } from "../../snapshots/open-file.ts";
import { isOwnHint } from "../../snapshots/packages.ts";
import { remember } from "../../snapshots/shared-thread.ts";
import { mergeGaps } from "../partial-answers.ts";
import { definitionOf, type Subject, type Use } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";

/** Something in one file or part that may be a use of some subjects, and cannot be shown to be. */
export interface Doubt {
  reason: "unresolved" | "unresolved_imports" | "unindexed_files";
  subjects: Subject[];
  references?: number;
  /** It does not apply to a subject that the same repository is seen to use, since that subject's name was not lost. */
  unlessUsed?: boolean;
}

/** A package's name, as far as these repositories let it out. Some languages name a package after its folder. */
export function shownPackage(id: string, ...repos: (Repo | undefined)[]): string | undefined {
  if (id === "" || isPlaceholder(id) || repos.some((repo) => repo?.view.masksIds)) return undefined;
  return unescapeField(id.slice(id.indexOf(" ") + 1));
}

/** Gathers the reasons to doubt one answer, from the files that went into it. */
export class Gaps {
  private readonly doubts: (Doubt & { repo: Repo })[] = [];
  /** The last doubt that was noted for a list of subjects. Thousands of lost names may share one list. */
  private readonly bySubjects = new Map<Subject[], Doubt & { repo: Repo }>();
  private readonly used = new Map<Repo["id"], Set<Subject>>();
  private readonly outdated = new Set<string>();

  note(repo: Repo, { uses, doubts }: { uses: Map<number, Use[]>; doubts: readonly Doubt[] }): void {
    for (const doubt of doubts) this.noteDoubt(repo, doubt);
    const used = remember(this.used, repo.id, () => new Set<Subject>());
    for (const each of uses.values()) for (const { subject } of each) used.add(subject);
  }

  noteDoubt(repo: Repo, doubt: Doubt): void {
    const last = this.bySubjects.get(doubt.subjects);
    const isAlike = last?.repo === repo && last.reason === doubt.reason && last.unlessUsed === doubt.unlessUsed;
    if (isAlike && last.references && doubt.references) {
      last.references += doubt.references;
      return;
    }
    const noted = { repo, ...doubt };
    this.doubts.push(noted);
    this.bySubjects.set(doubt.subjects, noted);
  }

  /** Until a repository's head is rebuilt, its references are found only by the rules of an earlier release. */
  noteOutdated(repo: Repo): void {
    this.outdated.add(repo.name);
  }

  /** Each gap with the subjects that it puts in doubt. One that has none applies to them all. */
  each(): { gap: Gap; subjects: Subject[] | undefined }[] {
    const found = this.doubts.flatMap(({ repo, reason, references, unlessUsed, subjects: all }) => {
      const subjects = unlessUsed ? all.filter((subject) => !this.used.get(repo.id)?.has(subject)) : all;
      const [first] = subjects;
      const isOfPackage = first && reason !== "unindexed_files";
      const name = isOfPackage
        ? shownPackage(first.symbol.packageId, repo, definitionOf(first)?.open.snapshot.repo)
        : undefined;
      return first ? [{ gap: { reason, repo_id: repo.name, package: name, references }, subjects }] : [];
    });
    return [
      ...found,
      ...Array.from(this.outdated, (repo_id) => ({ gap: { reason: "rebuilding", repo_id }, subjects: undefined })),
    ];
  }

  list(): Gap[] | undefined {
    return mergeGaps(this.each().map(({ gap }) => gap));
  }
}

/** A callee that resolves to nothing is a gap only if some repository provides its package, here or elsewhere. */
export async function gapOfCallee(
  matcher: Matcher,
  { open, symbol }: SymbolInFile,
): Promise<{ gap: Gap; provided: boolean } | undefined> {
  const used = open.parsed(symbol);
  if (isOwnHint(open.snapshot, used)) return undefined;
  const [provider] = (await matcher.providers.toSearch(open.snapshot, used)).flat();
  const { repo } = open.snapshot;
  const name = shownPackage(used.packageId, repo, provider && matcher.repo(provider.repoId));
  return {
    gap: { reason: "unresolved", repo_id: repo.name, package: name, references: 1 },
    provided: provider !== undefined,
  };
}
