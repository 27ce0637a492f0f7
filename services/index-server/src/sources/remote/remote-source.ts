import { hasCode, ScipfedError } from "@scipfed/client";
import type { Reply } from "@scipfed/http";
import {
  type ApiReference,
  type BodyOf,
  type DataOf,
  type Gap,
  isRepoId,
  type PositionEncodingName,
  type Route,
  routes,
} from "@scipfed/protocol";
import { mergeGaps } from "../partial-answers.ts";
import {
  type NearestRequest,
  type PeerSource,
  type ReferencesRequest,
  type ResolvedOrSought,
  type ResolveRequest,
  type SearchRequest,
  type SearchResults,
  type ServerNearest,
  testOf,
  type Within,
} from "../source.ts";
import { searchEachRepo } from "./ckb.ts";
import { searchOnly, Unsupported } from "./health.ts";
import type { Visit } from "./visit.ts";

/** Marks a request as one that its receiver must answer itself. */
export const forwardedHeader = "x-scipfed-forwarded";

const maxCursorLength = 4096;
const maxDefinitions = 1000;

/** The repositories of a remote that one request may see. */
export class RemoteSource implements PeerSource {
  private readonly visit: Visit;
  private readonly within: Within;
  private readonly exclusions: () => Within;
  private readonly encoding: PositionEncodingName | undefined;
  private readonly fits: (repo: string) => boolean;

  /** `exclusions` is called for each question, since a catalogue may be read again in the middle of a request. */
  constructor(visit: Visit, within: Within, exclusions: () => Within, encoding: PositionEncodingName | undefined) {
    this.visit = visit;
    this.within = [...within, visit.remote.settings.repos];
    this.exclusions = exclusions;
    this.encoding = encoding;
    this.fits = testOf(this.within);
  }

  /** Whether the remote may answer for a repository, and the caller may see it. */
  mayRead(repo: string): boolean {
    return isRepoId(repo) && this.fits(repo);
  }

  /** Asks on a peer route. The reply fits the route's schema, and may have come from the cache: do not change it. */
  post<R extends Route>(
    route: R,
    request: Omit<BodyOf<R>, "within">,
    isWhole?: (data: DataOf<R>) => boolean,
  ): Promise<Reply<DataOf<R>>> {
    const { remote } = this.visit;
    const body = { ...request, position_encoding: this.encoding, within: [...this.within, ...this.exclusions()] };
    return remote.cached(
      `${route.path} ${JSON.stringify(body)}`,
      () => this.visit.ask((options) => remote.send(route, { body }, options)),
      isWhole,
    );
  }

  /** Asks on a route of the public API that reads one repository, which every release has. It is never cached. */
  async forward<R extends Route>(route: R, input: object): Promise<Reply<DataOf<R>>> {
    const { remote } = this.visit;
    const { data, meta } = await this.visit.ask(async ({ headers, ...options }) => {
      if (remote.speaksOnlyCkb) throw new Unsupported(searchOnly);
      return remote.request(route, input, { ...options, headers: { ...headers, [forwardedHeader]: "1" } });
    });
    const { sync_seq, cursor, has_more, total, indexed_at, freshness } = meta ?? {};
    const gaps = this.visibleGaps(meta?.gaps);
    return { data, meta: { sync_seq, cursor, has_more, total, indexed_at, freshness, gaps, server: remote.name } };
  }

  /** Keeps what it may answer for and the caller may see, and says where it is from. */
  own<Item extends { repo_id: string }>(items: readonly Item[], limit = items.length): Item[] {
    const kept = items.filter(({ repo_id }) => this.mayRead(repo_id)).slice(0, limit);
    return kept.map((item) => ({ ...item, server: this.visit.remote.name }));
  }

  async search(request: SearchRequest): Promise<Reply<SearchResults>> {
    const { data, meta } = await this.post(routes.peerSearch, request).then(
      ({ data }) => ({ data, meta: undefined }),
      (error: unknown) => (error instanceof Unsupported ? this.searchAsCkb(request) : Promise.reject(error)),
    );
    return { data: { ...data, results: this.own(data.results, request.limit) }, meta };
  }

  async nearest(request: NearestRequest): Promise<ServerNearest[]> {
    const { remote } = this.visit;
    try {
      const { data } = await this.post(
        routes.peerNearest,
        request,
        (each) => !each.failure && each.not_embedded.length === 0,
      );
      // Its own words for a failure are not for this server's callers.
      const failure = data.failure === undefined ? undefined : "its model could not embed the query";
      return [{ ...data, results: this.own(data.results, request.limit), failure, server: remote.name }];
    } catch (error) {
      const isEarlier = error instanceof Unsupported;
      if (!isEarlier && !hasCode(error, "semantic_search_off")) throw error;
      // CKB cannot search by words either, which the search by words reports.
      if (remote.speaksOnlyCkb) return [];
      const failure = isEarlier ? "it runs a release without semantic search" : "it has no model for semantic search";
      return [{ model: "", results: [], not_embedded: [], failure, isOff: true, server: remote.name }];
    }
  }

  async resolve(request: ResolveRequest): Promise<Reply<ResolvedOrSought[]>> {
    const reply = await this.post(routes.peerResolve, request);
    const { results } = reply.data;
    if (request.ids?.some((id, at) => results[at]?.id !== id))
      throw new ScipfedError("bad_reply", "Other ids came back");
    const data = results
      .slice(0, request.ids?.length ?? 16)
      .map((result) => ({ ...result, definitions: this.own(result.definitions, maxDefinitions) }));
    const { sync_seq, indexed_at, freshness } = reply.meta ?? {};
    return { data, meta: { sync_seq, indexed_at, freshness } };
  }

  async references(request: ReferencesRequest): Promise<Reply<ApiReference[]>> {
    const { data, meta: { cursor, gaps } = {} } = await this.post(routes.peerReferences, request);
    if (cursor && (cursor === request.cursor || cursor.length > maxCursorLength)) {
      throw new ScipfedError("bad_reply", "Its cursor cannot be followed");
    }
    return { data: this.own(data.references, request.limit), meta: { cursor, gaps: this.visibleGaps(gaps) } };
  }

  private visibleGaps(gaps: readonly Gap[] = []): Gap[] | undefined {
    return mergeGaps(gaps.filter(({ repo_id }) => repo_id === undefined || this.mayRead(repo_id)));
  }

  private searchAsCkb(request: SearchRequest): Promise<Reply<SearchResults>> {
    const { remote } = this.visit;
    return remote.cached(`ckb ${JSON.stringify([request, this.within])}`, async () => {
      if (remote.listing.repos.size === 0) await this.visit.revalidate(0);
      const repos = [...remote.listing.repos.keys()].filter((repo) => this.mayRead(repo));
      const { data, shortfall } = await this.visit.ask((options) =>
        searchEachRepo(remote.lenient, repos, request, options),
      );
      return { data, meta: shortfall ? { incomplete: [{ server: remote.name, reason: shortfall }] } : undefined };
    });
  }
}
