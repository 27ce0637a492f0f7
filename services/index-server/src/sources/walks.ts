import type { Kind } from "@scipfed/ecosystems";
import type {
  ApiReference,
  ApiSymbol,
  ForeignMention,
  ForeignSymbol,
  Gap,
  Lead,
  Match,
  SnapshotChoice,
} from "@scipfed/protocol";

/* What the steps of a walk ask of a source, and what it answers. All of it is plain data. */

/** Keeps all the steps of a query, or all the pages of a list, on one snapshot. */
export interface SnapshotHandle {
  repo: string;
  /** A repository that is deleted and made again has another. */
  repoId: number;
  seq: number;
  /** The remote that holds it, and what that remote knows it by. */
  server?: string;
  ticket?: string;
}

/** A symbol in a file. A query may compare the first three fields, and hands the whole back to ask for more. */
export interface SymbolHandle {
  snapshot: SnapshotHandle;
  id: string;
  kind: Kind;
  /** The file's path, or its id where paths are hidden. */
  file: string;
  /** The symbol's number in that file. */
  symbol: number;
  /** Its defining occurrence there. Nothing if no readable repository defines it, and the file only mentions it. */
  at: number | undefined;
  /** Another file may have another symbol of this id, as each program has its own `main`. */
  apart?: boolean | undefined;
  /** In place of `file`, for a symbol that only a part's external symbols mention. */
  externalsOf?: number | undefined;
  /** For a remote's symbol: what that remote knows it by, and what other servers do. */
  ticket?: string;
  foreign?: ForeignSymbol | null | undefined;
  /** What its remote said of it unasked, to spare a request: its description, and that it has no supertypes. */
  foreseen?: { described: ApiSymbol | undefined; topmost: boolean | undefined } | undefined;
}

/** Tells symbols apart within one query. */
export const symbolKey = ({ snapshot, id, file, apart }: SymbolHandle): string =>
  apart ? `${snapshot.repo} ${id}\0${file}` : `${snapshot.repo} ${id}`;

export interface Position {
  repo_id: string;
  path: string;
  file_id?: string | undefined;
  line: number;
  col: number;
  position_encoding?: string | undefined;
  server?: string | undefined;
}

export const fileKey = ({ repo_id, path, file_id }: Pick<Position, "repo_id" | "path" | "file_id">): string =>
  `${repo_id} ${file_id ?? path}`;

/** One step of a walk: a question about many symbols at once. */
export interface Step {
  /** The snapshot that the query started in. It is searched in place of its repository's head. */
  origin: SnapshotHandle;
  symbols: readonly SymbolHandle[];
}

/** A step that looks for uses, and ends at a bound. */
export interface BoundedStep extends Step {
  limit: number;
  /** The answer's gaps would be thrown away, so a source need not look for them. */
  skipsGaps?: boolean;
}

export interface UsersStep extends BoundedStep {
  /** What the symbols override. Its uses count only in the repositories that could hold one of their objects. */
  inherited: readonly SymbolHandle[];
}

export interface Call extends Position {
  /** The place in `Step.symbols` of the end that was asked about. */
  asked: number;
  /** The other end. Nothing for a call at the top level of a file. */
  other: SymbolHandle | undefined;
  match: Match;
  inferred: boolean;
}

/** Some uses in one file. The position is the first one's. */
export interface Usage extends Position {
  count: number;
  test: boolean;
  /** The places in the step of a few of the symbols that are used, in order of first use. `inherited` follow `symbols`. */
  asked: number[];
  /** The definitions that hold those uses, or that implement what was asked about, each with the first that it uses. */
  dependents: { symbol: SymbolHandle; asked: number }[];
}

/** What would have to change with some symbols. The step's `limit` bounds the files that are opened. */
export interface Dependents extends Bounded<Usage> {
  /** What implements or overrides one of the symbols. */
  implementers: Usage[];
  opened: number;
}

/** Its `limit` bounds the files that are opened. */
export interface UsesStep extends BoundedStep {
  /** How many references to list for each symbol in each repository. Beyond them, each answer lists only its first. */
  listed: number;
  /** Leaves out the origin's own repository. */
  skipsOrigin: boolean;
  /** Also asks for the definitions that hold the uses. */
  withHolders: boolean;
}

/** The uses of one spelling of a symbol in one file, in or out of tests. The position is the first one's. */
export interface SymbolUses extends Position {
  /** The places in `Step.symbols` of all that the spelling stands for. */
  asked: number[];
  count: number;
  test: boolean;
  /** It may mean another symbol instead. */
  ambiguous: boolean;
  /** The version of the symbol's package that the user is on. */
  version: string | undefined;
  references: ApiReference[];
  holders: SymbolHandle[];
}

export interface Supertype {
  /** The place in the request of the symbol that extends it, implements it or has it for a type. */
  asked: number;
  symbol: SymbolHandle;
  match: Match;
  /** The reference that led here, if another server may have a better definition for it. */
  seek?: ForeignMention | undefined;
}

/** What one occurrence says, which a hover over it prefers to what its symbol's first definition says. */
export interface OccurrenceNote {
  id: string;
  /** The symbol as it is defined here, if the occurrence is a definition. */
  defined: ApiSymbol | undefined;
  /** From the occurrence's `override_documentation`. */
  signature: string | undefined;
  documentation: string | undefined;
}

/** `truncated` says that a bound was reached, so that there may be more. */
export interface Bounded<Item> {
  items: Item[];
  truncated: boolean;
  gaps?: Gap[] | undefined;
}

export interface SymbolGap {
  /** The places in `Step.symbols` of those that it puts in doubt. */
  asked: number[];
  /** Nothing if the reason is that a server was not asked, which `meta.incomplete` tells. */
  gap?: Gap;
}

export interface FilesRequest extends SnapshotChoice {
  repo: string;
  files: readonly string[];
  /** Parts of further files, as the `lines` of `/v1/impact` spells them. */
  lines?: readonly string[] | undefined;
}

export interface FilesFound {
  /** As `fileKey` spells them. */
  files: string[];
  unknown: string[];
  /** Those of the request's lines that lie in no definition. */
  outside?: { path: string; line: number }[] | undefined;
  truncated: boolean;
}

export interface DefinitionsRequest extends SnapshotChoice {
  repo: string;
  /** Without it, every kind but modules and parameters. */
  kind?: string | undefined;
  file?: string | undefined;
  /** The run starts after this definition, in its snapshot. */
  after?: SymbolHandle | undefined;
}

export const keyOfLead = ({ asked, subject, used }: Lead): string => JSON.stringify([asked, subject, used]);
