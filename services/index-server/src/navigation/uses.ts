import type { Match } from "@scipfed/protocol";
import {
  CALL_IF_CALLABLE,
  chooseAcrossVersions,
  familyOf,
  fileFamily,
  hasCounter,
  isCall,
  isJoinable,
  isNpm,
  type ParsedSymbol,
} from "@scipfed/scip";
import { anyFileFamily, familyProbe, keyProbe, type Mention, type Probe, symbolProbe } from "@scipfed/store";
import type { Definition, Index, OpenFile } from "../data/open-file.ts";
import { packagesIn } from "../data/packages.ts";
import { walkFiles } from "../data/walk-files.ts";
import type { Navigator } from "./navigator.ts";

/* The matching rules, run backwards: from a definition to everything that resolves to it. */

/** A symbol whose uses are wanted. */
export interface Subject {
  symbol: ParsedSymbol;
  definition?: Definition | undefined;
  /** It is defined on another server, which alone can tell it from its rivals under the `declaration` rule. */
  definedElsewhere?: boolean;
}

export function subjectOf(definition: Definition): Subject {
  return { symbol: definition.open.parsed(definition.symbol), definition };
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

function isIndexFile({ packageId, descriptors }: ParsedSymbol): boolean {
  return isNpm(packageId) && descriptors.endsWith("/") && familyOf(packageId, descriptors) === fileFamily("index");
}

/** Some subjects, arranged for finding their uses in any snapshot. */
export class UseFinder {
  readonly subjects: readonly Subject[];
  readonly probes: Probe[];
  private readonly navigator: Navigator;
  private readonly byKey = new Map<number, Subject[]>();
  /** A reference to any file of a package may resolve to one of these. */
  private readonly indexFiles: Subject[] = [];

  constructor(navigator: Navigator, subjects: readonly Subject[], mention: Mention) {
    this.navigator = navigator;
    this.subjects = subjects;
    const masks = new Map<number, number>();
    const addProbe = ({ key, mask }: Probe): void => void masks.set(key, (masks.get(key) ?? 0) | mask);
    for (const subject of subjects) {
      const { packageId, descriptors } = subject.symbol;
      const probe = symbolProbe(packageId, descriptors, mention);
      addProbe(isNpm(packageId) ? keyProbe(probe.key, mention) : probe);
      if (isIndexFile(subject.symbol)) {
        addProbe(familyProbe(packageId, anyFileFamily, mention));
        this.indexFiles.push(subject);
      } else this.byKey.set(probe.key, [...(this.byKey.get(probe.key) ?? []), subject]);
    }
    this.probes = [...masks].map(([key, mask]) => ({ key, mask }));
  }

  /** The files of one snapshot that mention a subject, a few at a time, by path. */
  async *filesOf(index: Index, from = ""): AsyncGenerator<UsingFile[]> {
    for await (const files of walkFiles(this.navigator.reader, index, { probes: this.probes }, from)) {
      const found = await Promise.all(files.map(async (open) => ({ open, uses: await this.usesIn(open) })));
      yield found.filter(({ uses }) => uses.size > 0);
    }
  }

  private async usesIn(open: OpenFile): Promise<UsingFile["uses"]> {
    const { keys, document } = open;
    const pairs: [number, Subject][] = [];
    for (let symbol = 0; symbol < keys.length; symbol++) {
      for (const subject of this.byKey.get(keys[symbol] as number) ?? []) pairs.push([symbol, subject]);
      if (this.indexFiles.length === 0 || !document.symbols[symbol]?.endsWith("`/")) continue;
      for (const subject of this.indexFiles) pairs.push([symbol, subject]);
    }
    const matches = await Promise.all(
      pairs.map(([symbol, subject]) => this.matchOf(open.index, open.parsed(symbol), subject)),
    );
    const uses: UsingFile["uses"] = new Map();
    for (const [at, [symbol, subject]] of pairs.entries()) {
      const match = matches[at];
      if (match) uses.set(symbol, [...(uses.get(symbol) ?? []), { subject, match }]);
    }
    return uses;
  }

  /** A user of any version counts, though `exact` may resolve it to an older snapshot of the subject. */
  private async matchOf(index: Index, used: ParsedSymbol, subject: Subject): Promise<Match | undefined> {
    const { symbol, definition } = subject;
    const home = definition?.open.index;
    const sameRepo = home?.repo.id === index.repo.id;
    const sameSnapshot = sameRepo && home.snapshot.seq === index.snapshot.seq;
    const exact = used.id === symbol.id;
    if (exact && (sameSnapshot || !isJoinable(symbol))) return "exact";
    if (used.packageId !== symbol.packageId || !isJoinable(symbol)) return undefined;
    if (!exact && hasCounter(used.descriptors)) return undefined;

    const sameName = used.descriptors === symbol.descriptors;
    if (!sameName && chooseAcrossVersions("declaration", used, [symbol]).length === 0) return undefined;
    // What a snapshot defines itself is its own: a fork's uses are not the original's.
    const laterSelf = sameRepo && sameName && !sameSnapshot;
    if (!laterSelf && packagesIn(index.snapshot).provided.has(used.packageId)) {
      if ((await this.navigator.match(index, used, "exact")).length > 0) return undefined;
    }
    if (sameName) return exact ? "exact" : "version";
    if (home === undefined) return subject.definedElsewhere ? "declaration" : undefined;
    if ((await this.navigator.match(home, used, "version")).length > 0) return undefined;
    const chosen = await this.navigator.match(home, used, "declaration");
    return chosen.some((each) => each.open.id(each.symbol) === symbol.id) ? "declaration" : undefined;
  }
}

/** Whether a variable holds a function is known only where it is defined, which may be another repository. */
export function isCallOf({ document, file }: OpenFile, at: number, callee: Definition | undefined): boolean {
  if (isCall(document, at, file.callable)) return true;
  return ((document.calls[at] as number) & CALL_IF_CALLABLE) !== 0 && callee?.open.isCallable(callee.symbol) === true;
}

/** The file's occurrences of the symbols in `uses`, in order. */
export function occurrencesUsing({ open, uses }: UsingFile): number[] {
  return [...uses.keys()].flatMap((symbol) => open.occurrencesOf(symbol)).sort((a, b) => a - b);
}
