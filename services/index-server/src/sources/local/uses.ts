import {
  CALL_IF_CALLABLE,
  classOf,
  type Ecosystem,
  ecosystemsIn,
  isCall,
  isPresumedCallable,
} from "@scipfed/ecosystems";
import { isDefinition, isLocalSymbol, symbolAt } from "@scipfed/scip";
import type { Mention } from "@scipfed/store";
import type { Repo } from "../../snapshots/directory.ts";
import type { Definition, OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import { remember } from "../../snapshots/shared-thread.ts";
import { walkFileRuns } from "../../snapshots/walk-files.ts";
import { LostNames, unresolvedDoubt } from "./doubts.ts";
import type { Family } from "./families.ts";
import { type Doubt, Gaps } from "./gaps.ts";
import { mayLookFor, mayLookForAnything, readFromIndex } from "./guesses.ts";
import { definitionOf, judgeUse, type Subject, type Use } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";
import { meansAnotherCopy } from "./refine.ts";
import { relatingExternals } from "./statements.ts";
import { type KeyedSubjects, linkNameOf, SubjectIndex } from "./subject-index.ts";

export { definitionOf, type Subject, subjectAt, type Use } from "./judge-use.ts";

/*
 * From a definition to everything that resolves to it. Postings lead to the references that might, by their identity or
 * by a mark, and each is then judged. Those that a mark led to and that resolve to nothing are the answer's gaps.
 */

export interface UsingFile {
  open: OpenFile;
  /** By the file's own number for a symbol: the subjects that it stands for. */
  uses: Map<number, Use[]>;
  doubts: Doubt[];
}

/** What one of a file's symbols is a use of, and what it puts in doubt if it resolves to nothing. */
interface Judgement {
  uses: Use[];
  doubt: Doubt | undefined;
}

/** Finds the uses of some subjects in any snapshot. */
export class UseFinder {
  readonly matcher: Matcher;
  readonly mention: Mention;
  /** An answer that has no place for gaps is spared the search for them. */
  readonly findsGaps: boolean;
  /** Those that are not local. */
  readonly subjects: readonly Subject[];
  readonly index: SubjectIndex;
  /** Whoever walks the files notes here each one that it takes into its answer. */
  readonly gaps: Gaps = new Gaps();
  private readonly locals: readonly Subject[];
  private readonly lostNames: LostNames;
  private readonly judgements = new WeakMap<OpenSnapshot, Map<string, Promise<Judgement>>>();

  constructor(matcher: Matcher, subjects: readonly Subject[], mention: Mention, { findsGaps = true } = {}) {
    this.matcher = matcher;
    this.mention = mention;
    this.findsGaps = findsGaps;
    this.locals = subjects.filter(({ symbol }) => isLocalSymbol(symbol.id));
    this.subjects = subjects.filter(({ symbol }) => !isLocalSymbol(symbol.id));
    this.index = new SubjectIndex(this.subjects, mention, findsGaps);
    this.lostNames = new LostNames(matcher, this.index);
  }

  /** The finder for those subjects that a repository may be searched for. */
  async narrowedTo(repo: Repo): Promise<UseFinder> {
    if (mayLookForAnything(repo)) return this;
    const allowed: Subject[] = [];
    for (const subject of this.subjects) if (await mayLookFor(repo, subject)) allowed.push(subject);
    if (allowed.length === this.subjects.length) return this;
    return new UseFinder(this.matcher, allowed, this.mention, { findsGaps: this.findsGaps });
  }

  /** A local is used in its own file and nowhere else. */
  localUses(): UsingFile[] {
    const files = new Map<string, UsingFile>();
    for (const subject of this.locals) {
      if (subject.place === undefined) continue;
      const { open, symbol } = subject.place;
      const file = files.get(open.file.path) ?? { open, uses: new Map(), doubts: [] };
      files.set(open.file.path, file);
      file.uses.set(symbol, [{ subject, match: "exact" }]);
    }
    return [...files.values()];
  }

  /**
   * The files of one snapshot that mention a subject or put one in doubt, a few at a time, by path. `families` are those
   * that it may use, where that is known.
   */
  async *filesOf(snapshot: OpenSnapshot, from = "", families?: ReadonlySet<Family>): AsyncGenerator<UsingFile[]> {
    const finder = await this.narrowedTo(snapshot.repo);
    if (finder.subjects.length === 0) return;
    const probes = finder.index.probes(snapshot.stored.analysis, finder === this ? families : undefined);
    if (this.mention === "relates" && from === "") {
      for (const open of await relatingExternals(this.matcher, snapshot)) {
        const found = await finder.usesIn(open);
        if (found.uses.size > 0) yield [found];
      }
    }
    for await (const files of walkFileRuns(this.matcher.reader, snapshot, { probes }, from)) {
      const found = await Promise.all(files.map((open) => finder.usesIn(open)));
      yield found.filter(({ uses, doubts }) => uses.size + doubts.length > 0);
    }
  }

  private async usesIn(open: OpenFile): Promise<UsingFile> {
    const { pause } = this.matcher.reader;
    await pause();
    const file: UsingFile = { open, uses: new Map(), doubts: [] };
    const ecosystemOfSymbol = ecosystemsIn(open.document);
    const checks: Promise<void>[] = [];
    let [hasLoss, seen] = [false, 0];
    for (const [symbol, leads] of this.index.leadsIn(open)) {
      const waiting = ++seen % symbolsPerPause === 0 && pause();
      if (waiting) await waiting;
      hasLoss ||= leads.some(({ byLoss }) => byLoss.length > 0);
      const uses = plainUses({ open, symbol }, ecosystemOfSymbol(symbol), leads);
      if (uses?.length) file.uses.set(symbol, uses);
      if (uses) continue;
      const check = this.judgeOnce({ open, symbol }, ecosystemOfSymbol(symbol), leads).then(({ uses, doubt }) => {
        if (uses.length > 0) file.uses.set(symbol, uses);
        if (doubt) file.doubts.push({ ...doubt, references: countReferences({ open, symbol }) || 1 });
      });
      // A check that fails while the loop is paused is reported below.
      check.catch(() => {});
      checks.push(check);
    }
    await Promise.all(checks);
    if (hasLoss) file.doubts = file.doubts.concat(await this.lostNames.doubtsIn(open));
    return file;
  }

  /** A symbol means the same in all of a snapshot's files, except in its own, and where a call's arguments decide. */
  private judgeOnce(mention: SymbolInFile, ecosystem: Ecosystem, leads: readonly KeyedSubjects[]): Promise<Judgement> {
    const { open, symbol } = mention;
    const judge = (): Promise<Judgement> => this.judge(mention, ecosystem, leads);
    if (ecosystem.mayBeRenumbered || open.firstDefinitionOf(symbol)) return judge();
    const marks = leads.filter(({ byMark }) => byMark.length > 0).length;
    const known = remember(this.judgements, open.snapshot, () => new Map());
    return remember(known, `${marks} ${open.id(symbol)}`, judge);
  }

  private async judge(
    mention: SymbolInFile,
    ecosystem: Ecosystem,
    leads: readonly KeyedSubjects[],
  ): Promise<Judgement> {
    const { matcher } = this;
    const { open, symbol } = mention;
    const used = readFromIndex(mention);
    const { descriptors } = used.symbol;
    const name = linkNameOf(used);
    const marked = leads.flatMap(({ byMark }) => byMark);
    let subjects = [...new Set([...leads.flatMap((keyed) => keyed.named(name)), ...marked])];
    const constructed = this.mention === "references" ? classOf(used.symbol) : undefined;
    // What the file itself defines means only itself, which spares a look-up for each namesake.
    if (open.firstDefinitionOf(symbol) && !constructed && !ecosystem.mayBeCopy?.(descriptors)) {
      subjects = subjects.filter((subject) => subject.symbol.descriptors === descriptors);
    }
    const uses: Use[] = [];
    for (const subject of subjects) {
      const defined = definitionOf(subject);
      const isHome = defined?.open.snapshot.repo.id === open.snapshot.repo.id;
      if (isHome && meansAnotherCopy(mention, defined)) continue;
      const asClass = constructed && classOf(subject.symbol) === undefined ? { ...used, symbol: constructed } : used;
      const use = await judgeUse(matcher, open.snapshot, asClass, subject);
      if (use) uses.push(use);
    }
    const rest = new Set(this.findsGaps ? marked : []);
    for (const { subject } of uses) rest.delete(subject);
    return { uses, doubt: rest.size > 0 ? await unresolvedDoubt(matcher, mention, [...rest]) : undefined };
  }
}

/** Reading the clock costs as much as judging a plain use. */
const symbolsPerPause = 16;

/**
 * Most mentions are in the snapshot that defines the subjects, and can mean only what is spelled like them. This judges
 * those without a look-up, as `judgeUse` would. It gives nothing for any other.
 */
function plainUses(mention: SymbolInFile, ecosystem: Ecosystem, leads: readonly KeyedSubjects[]): Use[] | undefined {
  const { open, symbol } = mention;
  if (leads.every(({ byIdentity, byMark }) => byIdentity.length + byMark.length === 0)) return [];
  const [keyed] = leads as [KeyedSubjects];
  if (leads.length > 1 || keyed.byMark.length > 0 || !keyed.areAllDefinedIn(open.snapshot.stored)) return undefined;
  const descriptors = open.document.symbols[symbol] as string;
  if (ecosystem.mayBeCopy?.(descriptors) || ecosystem.classOf?.(descriptors) !== undefined) return undefined;
  const alike = keyed.spelled(descriptors);
  const meansOnlyAlike =
    alike.length === keyed.byIdentity.length ||
    ecosystem.spellsOwnAsDefined?.(descriptors) ||
    open.firstDefinitionOf(symbol) !== undefined;
  if (!meansOnlyAlike || !alike.every((subject) => open.hasPackageOf(symbol, subject.symbol))) return undefined;
  const meant = alike.filter((subject) => !meansAnotherCopy(mention, definitionOf(subject)));
  return meant.map((subject) => ({ subject, match: "exact" }));
}

function countReferences({ open, symbol }: SymbolInFile): number {
  return open.occurrencesOf(new Set([symbol])).filter((at) => !isDefinition(open.document, at)).length;
}

/**
 * Whether a variable holds a function, or a method is a property, is known only where it is defined, which may be another
 * repository.
 */
export function isCallOf(
  { document, file }: OpenFile,
  at: number,
  callee: Definition | { callable: boolean } | undefined,
): boolean {
  const isOpen = ((document.calls[at] as number) & CALL_IF_CALLABLE) !== 0;
  if (!isOpen || callee === undefined) return isCall(document, at, file.callable);
  if ("callable" in callee ? callee.callable : callee.open.isCallable(callee.symbol)) return true;
  return (
    isCall(document, at, file.callable) && !isPresumedCallable(document, document.occurrences.symbol[at] as number)
  );
}

/** A file's occurrences that use a subject, in order. A class and its constructor may share a range, which counts once. */
export function referencesIn({ open, uses }: Pick<UsingFile, "open" | "uses">): number[] {
  const { document } = open;
  const found = open.occurrencesOf(uses).filter((at) => !isDefinition(document, at));
  const ecosystemOfSymbol = ecosystemsIn(document);
  const constructors = new Set(
    [...uses.keys()].filter(
      (symbol) => ecosystemOfSymbol(symbol).classOf?.(document.symbols[symbol] as string) !== undefined,
    ),
  );
  if (constructors.size === 0 || uses.size === 1) return found;
  const { line, col } = document.occurrences;
  const isConstructor = (at: number): boolean => constructors.has(symbolAt(document, at));
  const built = new Set(found.filter(isConstructor).map((at) => `${line[at]} ${col[at]}`));
  return found.filter((at) => isConstructor(at) || !built.has(`${line[at]} ${col[at]}`));
}
