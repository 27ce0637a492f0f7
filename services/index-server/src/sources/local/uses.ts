import {
  CALL_IF_CALLABLE,
  chooseByAnyRule,
  ecosystemOf,
  isCall,
  isJoinable,
  isPresumedCallable,
} from "@scipfed/ecosystems";
import type { Match } from "@scipfed/protocol";
import { isLocalSymbol, type ParsedSymbol } from "@scipfed/scip";
import { keyOf, type Mention, mergeProbes, type Probe, useProbes } from "@scipfed/store";
import type { Repo } from "../../snapshots/directory.ts";
import type { Definition, OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import { walkFileRuns } from "../../snapshots/walk-files.ts";
import { mayLookFor, mayLookForAnything, readFromIndex, type Sought } from "./guesses.ts";
import { isDefined, type Opened } from "./handles.ts";
import type { Matcher } from "./matcher.ts";
import { meansAnotherCopy } from "./refine.ts";
import { relatingExternals } from "./statements.ts";

/*
 * From a definition to everything that resolves to it. There is no second set of rules: postings lead to the references
 * that might, and the matcher is asked what each of them means.
 */

/** A symbol whose uses are wanted. */
export interface Subject extends Sought {
  /** Where this server defines it, or else mentions it. */
  place: Opened | undefined;
  /** Another server defines it. Only that server can tell it from its rivals when a reference is spelled differently. */
  definedElsewhere?: boolean;
}

export function subjectAt(place: Opened): Subject {
  const { symbol, isInAnIndex } = readFromIndex(place);
  return { symbol, isInAnIndex, place };
}

export function definitionOf({ place }: Subject): Definition | undefined {
  return place && isDefined(place) ? place : undefined;
}

export interface Use {
  subject: Subject;
  match: Match;
}

export interface UsingFile {
  open: OpenFile;
  /** By the file's own number for a symbol: the subjects that it stands for. */
  uses: Map<number, Use[]>;
}

/** The subjects that have one posting key. */
interface Namesakes {
  byDescriptors: Map<string, Subject[]>;
  all: Subject[];
}

/** Some subjects, arranged for finding their uses in any snapshot. */
export class UseFinder {
  readonly matcher: Matcher;
  /** Those that are not local. */
  readonly subjects: readonly Subject[];
  private readonly locals: readonly Subject[];
  private readonly mention: Mention;
  private readonly byKey = new Map<number, Namesakes>();
  private readonly probesSince = new Map<number, Probe[]>();

  constructor(matcher: Matcher, subjects: readonly Subject[], mention: Mention) {
    this.matcher = matcher;
    this.mention = mention;
    this.locals = subjects.filter(({ symbol }) => isLocalSymbol(symbol.id));
    this.subjects = subjects.filter(({ symbol }) => !isLocalSymbol(symbol.id));
    for (const subject of this.subjects) {
      const key = keyOf(subject.symbol);
      const namesakes: Namesakes = this.byKey.get(key) ?? { byDescriptors: new Map(), all: [] };
      this.byKey.set(key, namesakes);
      namesakes.all.push(subject);
      const { descriptors } = subject.symbol;
      if (!namesakes.byDescriptors.get(descriptors)?.push(subject)) namesakes.byDescriptors.set(descriptors, [subject]);
    }
  }

  /** `since` is the oldest analysis among the snapshots to be searched. */
  probes(since: number): Probe[] {
    const probes =
      this.probesSince.get(since) ??
      mergeProbes(this.subjects.flatMap(({ symbol }) => useProbes(symbol, this.mention, since)));
    this.probesSince.set(since, probes);
    return probes;
  }

  /** The finder for those subjects that a repository may be searched for. */
  async narrowedTo(repo: Repo): Promise<UseFinder> {
    if (mayLookForAnything(repo)) return this;
    const allowed: Subject[] = [];
    for (const subject of this.subjects) if (await mayLookFor(repo, subject)) allowed.push(subject);
    return allowed.length === this.subjects.length ? this : new UseFinder(this.matcher, allowed, this.mention);
  }

  /** A local is used in its own file and nowhere else. */
  localUses(): UsingFile[] {
    const files = new Map<string, UsingFile>();
    for (const subject of this.locals) {
      if (subject.place === undefined) continue;
      const { open, symbol } = subject.place;
      const file = files.get(open.file.path) ?? { open, uses: new Map() };
      files.set(open.file.path, file);
      file.uses.set(symbol, [{ subject, match: "exact" }]);
    }
    return [...files.values()];
  }

  /** The files of one snapshot that mention a subject, a few at a time, by path. */
  async *filesOf(snapshot: OpenSnapshot, from = ""): AsyncGenerator<UsingFile[]> {
    const finder = await this.narrowedTo(snapshot.repo);
    if (finder.subjects.length === 0) return;
    const probes = finder.probes(snapshot.stored.analysis);
    if (this.mention === "relates" && from === "") {
      for (const open of await relatingExternals(this.matcher, snapshot)) {
        const found = await finder.usesIn(open);
        if (found.uses.size > 0) yield [found];
      }
    }
    for await (const files of walkFileRuns(this.matcher.reader, snapshot, { probes }, from)) {
      const found = await Promise.all(files.map((open) => finder.usesIn(open)));
      yield found.filter(({ uses }) => uses.size > 0);
    }
  }

  private async usesIn(open: OpenFile): Promise<UsingFile> {
    const { pause } = this.matcher.reader;
    await pause();
    const { symbolsByKey } = open;
    const checks: Promise<void>[] = [];
    const uses: UsingFile["uses"] = new Map();
    for (const key of (symbolsByKey.size < this.byKey.size ? symbolsByKey : this.byKey).keys()) {
      const namesakes = this.byKey.get(key);
      if (namesakes === undefined) continue;
      for (const symbol of symbolsByKey.get(key) ?? []) {
        const waiting = pause();
        if (waiting) await waiting;
        const possible = possibleUses(open.parsed(symbol), namesakes);
        if (possible.length === 0) continue;
        const check = async (): Promise<void> => {
          const verdicts = await Promise.all(possible.map((use) => this.isUse({ open, symbol }, use)));
          const confirmed = possible.filter((_, at) => verdicts[at]);
          if (confirmed.length > 0) uses.set(symbol, [...(uses.get(symbol) ?? []), ...confirmed]);
        };
        // A check that fails while the loop is paused is reported below.
        checks[checks.push(check()) - 1]?.catch(() => {});
      }
    }
    await Promise.all(checks);
    return { open, uses };
  }

  /** A user of any version counts, though the `exact` rule may lead it to an older snapshot of the subject. */
  private async isUse(mention: SymbolInFile, { subject, match }: Use): Promise<boolean> {
    const { matcher } = this;
    const { snapshot } = mention.open;
    const home = definitionOf(subject)?.open.snapshot;
    const sameRepo = home?.repo.id === snapshot.repo.id;
    const sameSnapshot = sameRepo && home.stored.seq === snapshot.stored.seq;
    if (sameSnapshot && meansAnotherCopy(mention, definitionOf(subject))) return false;
    if (match === "exact" && sameSnapshot) return true;
    if (!isJoinable(subject.symbol)) return subject.place?.open.snapshot.repo.id === snapshot.repo.id;

    const used = readFromIndex(mention);
    const { packageId } = used.symbol;
    if (home && !sameRepo && ((await matcher.pinOf(packageId)) ?? home.repo.name) !== home.repo.name) return false;
    // A fork's uses of its own copy are not the original's. Another snapshot of the subject's repository is no fork.
    const isOtherSnapshotOfHome = sameRepo && !sameSnapshot && match !== "declaration";
    if (!isOtherSnapshotOfHome && packagesIn(snapshot.stored).provided.has(packageId)) {
      if ((await matcher.matchIn(snapshot, used, "exact")).length > 0) return false;
    }
    if (match !== "declaration") return true;
    if (home === undefined) return subject.definedElsewhere === true;
    const chosen = await matcher.matchIn(home, used, "loose");
    return chosen.some(({ open, symbol }) => open.id(symbol) === subject.symbol.id);
  }
}

/** The subjects that a reference would mean if each had no rival. */
function possibleUses(used: ParsedSymbol, { byDescriptors, all }: Namesakes): Use[] {
  const subjects = ecosystemOf(used.package).chooseRespelled ? all : (byDescriptors.get(used.descriptors) ?? []);
  return subjects.flatMap((subject) => {
    const match = chooseByAnyRule(used, [subject.symbol])?.rule;
    return match ? [{ subject, match }] : [];
  });
}

/**
 * Whether a variable holds a function, or a method is a property, is known only where it is defined, which may be another
 * repository.
 */
export function isCallOf({ document, file }: OpenFile, at: number, callee: Definition | undefined): boolean {
  const isOpen = ((document.calls[at] as number) & CALL_IF_CALLABLE) !== 0;
  if (!isOpen || callee === undefined) return isCall(document, at, file.callable);
  if (callee.open.isCallable(callee.symbol)) return true;
  return (
    isCall(document, at, file.callable) && !isPresumedCallable(document, document.occurrences.symbol[at] as number)
  );
}
