import type { Reply } from "@scipfed/http";
import type { ApiReference, BodyOf, DataOf, Resolved, routes } from "@scipfed/protocol";

export type SearchRequest = BodyOf<typeof routes.peerSearch>;
export type ResolveRequest = BodyOf<typeof routes.peerResolve>;
export type ReferencesRequest = BodyOf<typeof routes.peerReferences>;
export type SearchResults = DataOf<typeof routes.peerSearch>;

/**
 * One server's own repositories, here or remote. What it answers has been through that server's privacy step, so
 * federation handles nothing that a caller may not see. `timeoutMs` binds only a remote.
 */
export interface Source {
  /** A remote's name, which its results carry. */
  readonly name: string | undefined;
  search(request: SearchRequest, timeoutMs: number): Promise<Reply<SearchResults>>;
  resolve(request: ResolveRequest, timeoutMs: number): Promise<Reply<Resolved[]>>;
  references(request: ReferencesRequest, timeoutMs: number): Promise<Reply<ApiReference[]>>;
}
