import { canonicalPackage, namesInUse } from "@scipfed/ecosystems";
import { managerOf, packageId } from "@scipfed/scip";
import { findIncompleteParts, type Part, wordKey, wordsIn } from "@scipfed/store";
import type { Repo } from "../../snapshots/directory.ts";
import { findRecorded, openFacts } from "../../snapshots/facts.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { surveyOfRepos } from "../../snapshots/survey-repos.ts";
import type { Family } from "./families.ts";
import { definitionOf, type Subject } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";
import type { UseFinder } from "./uses.ts";

/* The gaps that come of a part's coverage. They are given only for symbols that what the part lacks could use. */

/** A part that lacks some of its source files, or was indexed without some of its dependencies. */
interface IncompletePart {
  part: Part;
  lacksFiles: boolean;
  /** The package managers that its symbols name. */
  managers: ReadonlySet<string>;
  /** The ids of the packages and imports that its symbols name. */
  named: ReadonlySet<string>;
  /** The ids that its dependencies which were not installed may have. */
  notInstalled: ReadonlySet<string>;
}

function describe(part: Part): IncompletePart {
  const { indexed = 0, tracked = 0, not_installed } = part.coverage ?? {};
  const ids = Object.keys(part.packages).map((spelled) => canonicalPackage(packageId(spelled)));
  const managers = new Set(ids.map(managerOf));
  const missing = (not_installed?.names ?? []).flatMap((name) =>
    Array.from(managers, (manager) => canonicalPackage(`${manager} ${name}`)),
  );
  const named = new Set([...ids, ...Object.keys(part.imports ?? {})]);
  return { part, lacksFiles: indexed < tracked, managers, named, notInstalled: new Set(missing) };
}

/** Those of every repository's head, by the repository's id. */
const incompleteHeads = surveyOfRepos(
  async (db, repos) => {
    const heads = repos.map(({ id, headSeq }) => ({ repoId: id, seq: headSeq }));
    return (await findIncompleteParts(db, heads)).map(({ repoId, part }) => ({ repoId, found: describe(part) }));
  },
  (byRepoId) => byRepoId,
);

const spells = (words: ReadonlySet<number>, name: string): boolean =>
  wordsIn(name).every((word) => words.has(wordKey(word)));

/** Whether files with these words may use the subject. */
async function mayBeNamed({ reader }: Matcher, subject: Subject, words: ReadonlySet<number>): Promise<boolean> {
  const home = definitionOf(subject)?.open.snapshot;
  // The names that it is known by may spell what its repository hides.
  if (home?.repo.view.masksIds) return true;
  const names = namesInUse(subject.symbol, home && (await findRecorded(reader, home, subject.symbol)));
  return names?.some((name) => spells(words, name)) ?? true;
}

/** Whether files with these words may import a family's package. Some languages write `_` for a name's `-`. */
function mayBeImported({ ids, subjects }: Family, words: ReadonlySet<number>): boolean {
  if (subjects.some((subject) => definitionOf(subject)?.open.view.masksIds)) return false;
  const names = ids.map((id) => id.slice(id.lastIndexOf(" ") + 1));
  return names.some((name) => spells(words, name) || spells(words, name.replaceAll("-", "_")));
}

/** The words of at most this many parts that use a symbol's package are read, and of as many that do not. */
const maxPartsRead = 100;

/** Notes in `finder.gaps` each part, of the origin or of another repository's head, that may hide a use. */
export async function noteIncompleteParts(finder: UseFinder, origin: OpenSnapshot | undefined): Promise<void> {
  const { matcher, gaps } = finder;
  if (!finder.findsGaps) return;
  const heads = await incompleteHeads(matcher);
  const isOldOrigin = origin !== undefined && origin.stored.seq !== origin.repo.headSeq;
  const own = isOldOrigin ? origin.stored.parts.filter(({ coverage }) => coverage).map(describe) : undefined;
  const all = origin && own ? new Map(heads).set(origin.repo.id, own) : heads;
  const families = all.size > 0 ? finder.index.families : [];
  const partsRead = { users: 0, others: 0 };

  async function wordsOf(
    repo: Repo,
    part: Part,
    sort: keyof typeof partsRead,
  ): Promise<ReadonlySet<number> | undefined> {
    // The words come from source text, which may be hidden.
    if (part.facts === undefined || !repo.view.policy.source || partsRead[sort]++ >= maxPartsRead) return undefined;
    const seq = origin?.repo.id === repo.id ? origin.stored.seq : repo.headSeq;
    return (await openFacts(matcher.reader, repo, seq, part))?.missedWords;
  }

  async function examine(repo: Repo, incomplete: IncompletePart, family: Family): Promise<void> {
    const { part, lacksFiles, managers, named, notInstalled } = incomplete;
    const { ids, home } = family;
    const isHome = home.repoId === repo.id && Object.hasOwn(part.packages, home.spelled);
    if (!isHome && !ids.some((id) => named.has(id) || managers.has(managerOf(id)))) return;
    // A gap would confirm a guess at what a repository that hides its paths uses.
    const allowed = await finder.narrowedTo(repo);
    let subjects: Subject[] =
      allowed === finder ? family.subjects : family.subjects.filter((each) => allowed.subjects.includes(each));
    if (!isHome && ids.some((id) => notInstalled.has(id))) {
      gaps.noteDoubt(repo, { reason: "unresolved_imports", subjects, unlessUsed: true });
    }
    if (!lacksFiles) return;
    const isUser = isHome || ids.some((id) => named.has(id));
    const words = await wordsOf(repo, part, isUser ? "users" : "others");
    if (words?.size === 0 || !(isUser || (words && mayBeImported(family, words)))) return;
    // A type may implement an interface without naming it.
    if (words && finder.mention === "references") {
      const areNamed = await Promise.all(subjects.map((subject) => mayBeNamed(matcher, subject, words)));
      subjects = subjects.filter((_, at) => areNamed[at]);
    }
    gaps.noteDoubt(repo, { reason: "unindexed_files", subjects });
  }

  for (const [repoId, parts] of all) {
    const repo = matcher.repo(repoId);
    if (repo === undefined) continue;
    for (const part of parts) for (const family of families) await examine(repo, part, family);
    await matcher.reader.pause();
  }
}
