import type { Reply } from "@scipfed/http";
import {
  ApiError,
  type ApiReference,
  type BodyOf,
  type DataOf,
  type ForeignMention,
  type Gap,
  type LocatedSymbol,
  type MatchedSymbol,
  matchesAnyPattern,
  maxBatchIds,
  type ParamsOf,
  type QueryOf,
  type Resolved,
  type Route,
  type routes,
  type SetApartReason,
  type Target,
} from "@scipfed/protocol";
import type { CompareRequest, Comparison } from "./comparison.ts";
import type { PageQuery } from "./paging.ts";
import type { LeavingOut } from "./partial-answers.ts";
import type {
  Bounded,
  BoundedStep,
  Call,
  DefinitionsRequest,
  Dependents,
  FilesFound,
  FilesRequest,
  OccurrenceNote,
  Step,
  Supertype,
  SymbolGap,
  SymbolHandle,
  SymbolUses,
  UsersStep,
  UsesStep,
} from "./walks.ts";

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
export interface Source extends PeerSource, LeavingOut {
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
}
