import type { Kind } from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import {
  type ApiDiff,
  ApiError,
  type ApiReference,
  type ApiSymbol,
  type BodyOf,
  type ChangeKind,
  type DataOf,
  type EditedFile,
  type ForeignMention,
  type ForeignSymbol,
  type Gap,
  type Lead,
  type LocatedSymbol,
  type Match,
  type MatchedSymbol,
  type Meta,
  matchesAnyPattern,
  maxBatchIds,
  type ParamsOf,
  type QueryOf,
  type Resolved,
  type Route,
  type routes,
  type SetApartReason,
  type SnapshotChoice,
  type Target,
  type UsedPackage,
} from "@scipfed/protocol";
import type { PageQuery } from "./paging.ts";

export type RequestOf<R extends Route> = QueryOf<R> & ParamsOf<R>;
export type ReplyOf<R extends Route> = Reply<DataOf<R>>;

/**
 * Lists of repository patterns. A repository may take part in an answer if it fits one pattern of each list, and no list
 * has its id after a `!`.
 */
export type Within = readonly (readonly string[])[];

export function testOf(within: Within): (repo: string) => boolean {
  const limits = within.filter((patterns) => patterns.length > 0);
  if (limits.length === 0) return () => true;
  const excluded = new Set(limits.flat().flatMap((pattern) => (pattern.startsWith("!") ? pattern.slice(1) : [])));
  return (repo) => !excluded.has(repo) && limits.every((patterns) => matchesAnyPattern(patterns, repo));
}

/** A target in the repository that it is read from, as opposed to a name that is still to be looked up. */
export type Placed<Query extends Target> = Omit<Query, "name" | "kind" | "repo"> & { repo: string };
export type PlacedTarget = Placed<Target>;

/** Ranked search ends here, however it is paged. */
export const maxSearchResults = 1000;

export function checkIdCount(ids: readonly string[]): void {
  if (ids.length === 0) throw new ApiError("invalid_request", "ids must hold at least one symbol id");
  if (ids.length > maxBatchIds) throw new ApiError("too_many_ids", `ids holds ${ids.length}, and 1,000 is the most`);
}

export type SearchRequest = Omit<BodyOf<typeof routes.peerSearch>, "within">;
export type SearchResults = DataOf<typeof routes.peerSearch>;
export type NearestRequest = Omit<BodyOf<typeof routes.peerNearest>, "within">;
export type Nearest = DataOf<typeof routes.peerNearest>;
/** One server's answer. `server` names a remote, and `isOff` says that its `failure` is to have no model at all. */
export type ServerNearest = Nearest & { server?: string; isOff?: boolean };
export type ResolveRequest = Omit<BodyOf<typeof routes.peerResolve>, "within">;
/** `seek` is given only to a request that `seeks`, and helps other servers to choose among their definitions. */
export type ResolvedOrSought = Resolved & { seek?: ForeignMention | undefined };
export type ReferencesRequest = Omit<BodyOf<typeof routes.peerReferences>, "within">;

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

export const keyOfLead = ({ asked, subject, used }: Lead): string => JSON.stringify([asked, subject, used]);

const maxGaps = 100;

/** As `meta.gaps` has them: one for each reason, repository and package, the largest first. Nothing if there is none. */
export function mergeGaps(gaps: readonly Gap[]): Gap[] | undefined {
  const merged = new Map<string, Gap>();
  for (const gap of gaps) {
    const key = JSON.stringify([gap.repo_id, gap.reason, gap.package]);
    const references = (merged.get(key)?.references ?? 0) + (gap.references ?? 0);
    merged.set(key, { ...gap, references: references || undefined });
  }
  const sorted = [...merged].sort(
    ([a, first], [b, second]) => (second.references ?? 0) - (first.references ?? 0) || (a < b ? -1 : 1),
  );
  const all = sorted.map(([, gap]) => gap);
  if (all.length > maxGaps) all.splice(maxGaps, all.length, { reason: "more_gaps" });
  return all.length > 0 ? all : undefined;
}

/** The questions that one server can put to another. */
export interface PeerSource {
  search(request: SearchRequest): Promise<Reply<SearchResults>>;
  /** One answer for each server, since the similarities of two models do not compare. */
  nearest(request: NearestRequest): Promise<ServerNearest[]>;
  resolve(request: ResolveRequest): Promise<Reply<ResolvedOrSought[]>>;
  references(request: ReferencesRequest): Promise<Reply<ApiReference[]>>;
}

/**
 * The repositories that one request may see. Every request and answer is plain data, and every answer has been through
 * its repository's privacy step, so a query holds no file and nothing that its caller may not see.
 */
export interface Source extends PeerSource {
  searchSymbols(request: RequestOf<typeof routes.searchSymbols>): Promise<ReplyOf<typeof routes.searchSymbols>>;
  listSnapshots(request: RequestOf<typeof routes.listSnapshots>): Promise<ReplyOf<typeof routes.listSnapshots>>;
  implementations(request: PlacedTarget & PageQuery): Promise<Reply<MatchedSymbol[]>>;
  listLinks(request: RequestOf<typeof routes.listLinks>): Promise<ReplyOf<typeof routes.listLinks>>;
  dependencies(request: RequestOf<typeof routes.getDependencies>): Promise<ReplyOf<typeof routes.getDependencies>>;

  /** The symbols that differ between two snapshots of one repository, in no order. */
  compare(request: CompareRequest): Promise<Reply<Comparison>>;

  /** What a target resolves to, or else where it is mentioned. Throws `symbol_not_found` if it is neither. */
  locate(target: PlacedTarget): Promise<Reply<Step>>;
  /** What some files define, parameters aside, and which of the files the snapshot has. */
  definedInFiles(request: FilesRequest): Promise<Reply<Step & FilesFound>>;
  /** A run of the definitions that a snapshot lists, by path and position. */
  listDefinitions(request: DefinitionsRequest): Promise<Reply<Step & { more: boolean }>>;
  /** `fully` also looks in other files for what the defining one does not say. */
  describe(request: { symbols: readonly SymbolHandle[]; fully?: boolean }): Promise<LocatedSymbol[]>;

  callers(step: BoundedStep): Promise<Bounded<Call>>;
  callees(step: Step & { limit: number }): Promise<Bounded<Call>>;
  dependents(step: UsersStep): Promise<Dependents>;
  /** Tells the uses of many symbols apart, which a walk that only spreads outwards has no need to. */
  usesOf(step: UsesStep): Promise<Bounded<SymbolUses> & { opened: number }>;
  /** What the symbols extend, implement or override, one level up. */
  supertypes(step: Pick<Step, "symbols">): Promise<Supertype[]>;
  /** The type of each symbol, where an index says what it is. */
  types(step: Pick<Step, "symbols">): Promise<Supertype[]>;
  /** What the occurrences at a target's position say for themselves. Nothing if the target is no position. */
  notesAt(target: PlacedTarget): Promise<OccurrenceNote[]>;
  /** The places in `Step.symbols` of those that nothing uses. */
  unused(step: Step): Promise<Bounded<number>>;
  /** The reasons to doubt that every use of the symbols can be found. */
  gaps(step: Step): Promise<SymbolGap[]>;
  /** Why symbols may be used although no use was found. `related` says that what they override was searched too. */
  gapsOfUnused(request: { symbols: readonly SymbolHandle[]; related?: boolean }): Promise<Gap[]>;
  /** For each symbol, why it may be needed even if nothing refers to it. */
  reasonsToKeep(step: Step): Promise<Bounded<SetApartReason | null>>;

  /** The servers and repositories that the steps so far have had to leave out. One server alone leaves out none. */
  leftOut?(): Pick<Meta, "incomplete" | "gaps">;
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

/** Runs a query, and adds to its reply what the source had to leave out. */
export async function withLeftOut<Data>(source: Source, query: Promise<Reply<Data>>): Promise<Reply<Data>> {
  const reply = await query;
  const { incomplete, gaps = [] } = source.leftOut?.() ?? {};
  if (incomplete === undefined && gaps.length === 0) return reply;
  const { meta } = reply;
  const own = meta?.incomplete?.filter(({ server }) => !incomplete?.some((each) => each.server === server)) ?? [];
  const all = [...own, ...(incomplete ?? [])];
  return {
    ...reply,
    meta: { ...meta, incomplete: all.length > 0 ? all : undefined, gaps: mergeGaps([...(meta?.gaps ?? []), ...gaps]) },
  };
}
