import type { ApiDiff, ChangeKind, EditedFile, QueryOf, routes, UsedPackage } from "@scipfed/protocol";
import type { SnapshotHandle, SymbolHandle } from "./walks.ts";

/* What a source is asked and answers when it compares two snapshots. */

export interface CompareRequest
  extends Pick<
    QueryOf<typeof routes.getDiff>,
    "repo" | "base" | "base_seq" | "base_of" | "head" | "head_seq" | "min_seq"
  > {
  files?: readonly EditedFile[] | undefined;
  /** What `base_of` uses, if it is on another server than the repository. */
  base_uses?: readonly UsedPackage[] | undefined;
  /** The snapshots that an earlier page compared, which take the place of those that the request names. */
  pinned?: { repoId: number; base: number; head: number } | undefined;
}

export interface ChangedSymbol {
  symbol: SymbolHandle;
  line: number;
  endLine: number | undefined;
}

export interface SymbolChange {
  change: ChangeKind;
  before: ChangedSymbol | undefined;
  after: ChangedSymbol | undefined;
  /** Those whose uses are the change's: its own symbols and its members'. */
  symbols: SymbolHandle[];
  members: number;
  /** A module. Only the files that also refer to it are affected. */
  through: SymbolHandle | undefined;
  /**
   * The head still defines it. Only the files that refer to one of the modules `entries` are affected, and perhaps not
   * those that also refer to `home`, where it is declared.
   */
  unexported?: { entries: SymbolHandle[]; home: SymbolHandle | undefined } | undefined;
  /** It is of no interest unless another repository uses it, as a change to a test is not. */
  onlyIfUsed: boolean;
  /** The head has another overload of its name. */
  hasRivals: boolean;
  doubt: string | undefined;
}

export interface Comparison extends Pick<ApiDiff, "bodies" | "signatures"> {
  base: { handle: SnapshotHandle; shown: ApiDiff["base"] };
  head: Comparison["base"];
  changes: SymbolChange[];
}
