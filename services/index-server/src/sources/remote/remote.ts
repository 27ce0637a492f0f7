import { type Client, createClient, hasCode, type RequestOptions, ScipfedError, validateReply } from "@scipfed/client";
import type { Settings } from "@scipfed/config";
import type { Reply } from "@scipfed/http";
import {
  type ApiReference,
  type ApiRepo,
  type CatalogueEntry,
  isRepoId,
  matchesAnyPattern,
  type PositionEncodingName,
  type Resolved,
} from "@scipfed/protocol";
import { LRUCache } from "lru-cache";
import {
  type PeerSource,
  type ReferencesRequest,
  type ResolveRequest,
  type SearchRequest,
  type SearchResults,
  testOf,
  type Within,
} from "../source.ts";
import { readCatalogue, searchEachRepo } from "./ckb.ts";

type RemoteSettings = Settings["remotes"][number];

const maxReplyBytes = 16_000_000;
const cacheBytes = 32_000_000;
const maxCursorLength = 4096;
const maxDefinitions = 1000;

/** Another server. It is sent its own token and never a caller's, and nothing in its replies is taken on trust. */
export class Remote {
  readonly name: string;
  readonly settings: RemoteSettings;
  /** Its repositories as of the last refresh that worked. */
  private repos = new Map<string, ApiRepo>();
  /** It answered the last time that it was asked anything. */
  healthy = false;
  /** Learned from a 404, and forgotten at each refresh, in case it has been replaced. */
  private speaksOnlyCkb = false;
  private readonly lenient: Client;
  private readonly strict: Client;
  private readonly replies: LRUCache<string, object> | undefined;

  constructor(settings: RemoteSettings) {
    this.name = settings.name;
    this.settings = settings;
    const options = { url: settings.url, token: settings.token, maxReplyBytes, retries: 0 };
    this.lenient = createClient(options);
    this.strict = createClient({ ...options, validate: validateReply });
    const ttl = Math.ceil(settings.cache_seconds * 1000);
    const sizeCalculation = (reply: object, key: string): number => 2 * (key.length + JSON.stringify(reply).length);
    this.replies = ttl > 0 ? new LRUCache({ maxSize: cacheBytes, ttl, sizeCalculation }) : undefined;
  }

  mayAnswerFor(repo: string): boolean {
    return isRepoId(repo) && matchesAnyPattern(this.settings.repos, repo);
  }

  holds(repo: string): boolean {
    return this.repos.has(repo);
  }

  catalogue(): CatalogueEntry[] {
    const health = this.healthy ? "ok" : "unreachable";
    return [...this.repos.values()].map((repo) => ({ ...repo, server: this.name, health }));
  }

  /** Returns whether its repositories, or their snapshots, differ from last time. */
  async refresh(options: RequestOptions): Promise<boolean> {
    try {
      const listed = (await readCatalogue(this.lenient, options)).filter(({ id }) => this.mayAnswerFor(id));
      const changed = JSON.stringify(listed) !== JSON.stringify([...this.repos.values()]);
      if (changed) this.replies?.clear();
      this.repos = new Map(listed.map((repo) => [repo.id, repo]));
      this.healthy = true;
      this.speaksOnlyCkb = false;
      return changed;
    } catch (error) {
      this.healthy = false;
      throw error;
    }
  }

  search(request: SearchRequest, within: Within, options: RequestOptions): Promise<Reply<SearchResults>> {
    return this.cached("search", request, within, async (body, allowed) => {
      const reply = await this.asPeer(() => this.strict.post("/v1/peer/search", { body }, options));
      if (reply === undefined && this.repos.size === 0) await this.refresh(options);
      const { data, shortfall } = reply
        ? { ...reply, shortfall: undefined }
        : await searchEachRepo(this.lenient, [...this.repos.keys()].filter(allowed), body, options);
      const results = this.own(data.results, allowed, body.limit);
      const incomplete = shortfall === undefined ? undefined : [{ server: this.name, reason: shortfall }];
      return { data: { results, truncated: data.truncated }, meta: { incomplete } };
    });
  }

  resolve(request: ResolveRequest, within: Within, options: RequestOptions): Promise<Reply<Resolved[]>> {
    return this.cached("resolve", request, within, async (body, allowed) => {
      const reply = await this.asPeer(() => this.strict.post("/v1/peer/resolve", { body }, options));
      if (reply === undefined) throw new ScipfedError("unsupported", "It takes part in search only");
      const { results } = reply.data;
      if (body.ids?.some((id, at) => results[at]?.id !== id))
        throw new ScipfedError("bad_reply", "Other ids came back");
      const data = results
        .slice(0, body.ids?.length ?? 16)
        .map((result) => ({ ...result, definitions: this.own(result.definitions, allowed, maxDefinitions) }));
      return { data, meta: { sync_seq: reply.meta.sync_seq } };
    });
  }

  references(request: ReferencesRequest, within: Within, options: RequestOptions): Promise<Reply<ApiReference[]>> {
    return this.cached("references", request, within, async (body, allowed) => {
      const reply = await this.asPeer(() => this.strict.post("/v1/peer/references", { body }, options));
      if (reply === undefined) throw new ScipfedError("unsupported", "It takes part in search only");
      const { cursor } = reply.meta;
      if (cursor && (cursor === body.cursor || cursor.length > maxCursorLength)) {
        throw new ScipfedError("bad_reply", "Its cursor cannot be followed");
      }
      return { data: this.own(reply.data.references, allowed, body.limit), meta: { cursor } };
    });
  }

  /** Keeps what it may answer for and the caller may see, and says where it is from. */
  private own<T extends { repo_id: string }>(items: T[], allowed: (repo: string) => boolean, limit: number): T[] {
    const kept = items.filter(({ repo_id }) => allowed(repo_id)).slice(0, limit);
    return kept.map((item) => ({ ...item, server: this.name }));
  }

  /** Nothing if it lacks the peer routes. */
  private async asPeer<T>(ask: () => Promise<T>): Promise<T | undefined> {
    if (this.speaksOnlyCkb) return undefined;
    try {
      return await ask();
    } catch (error) {
      const unknownRoute = error instanceof ScipfedError && !error.code.endsWith("_not_found");
      if (!unknownRoute || (error.status !== 404 && error.status !== 405)) throw error;
      this.speaksOnlyCkb = true;
      return undefined;
    }
  }

  private async cached<Request extends object, Data>(
    operation: string,
    request: Request,
    within: Within,
    ask: (body: Request & { within: string[][] }, allowed: (repo: string) => boolean) => Promise<Reply<Data>>,
  ): Promise<Reply<Data>> {
    const body = { ...request, within: [...within, this.settings.repos].map((patterns) => [...patterns]) };
    const key = `${operation} ${JSON.stringify(body)}`;
    const known = this.replies?.get(key);
    if (known) return known as Reply<Data>;
    const mayRead = testOf(body.within);
    const reply = await ask(body, (repo) => isRepoId(repo) && mayRead(repo)).catch((error: unknown) => {
      if (hasCode(error, "timeout", "unreachable")) this.healthy = false;
      throw error;
    });
    this.healthy = true;
    if (!reply.meta?.incomplete) this.replies?.set(key, reply);
    return reply;
  }
}

/** A remote as one request sees it. However many steps the request takes, it waits no longer than the remote's limit. */
export function remoteSource(
  remote: Remote,
  within: Within,
  requestId: string,
  position_encoding: PositionEncodingName | undefined,
): PeerSource & { refresh(): Promise<Reply<boolean>> } {
  let leftMs = remote.settings.timeout_seconds * 1000;
  async function timed<T>(ask: (options: RequestOptions) => Promise<T>): Promise<T> {
    const started = performance.now();
    const before = leftMs;
    try {
      return await ask({ timeoutMs: Math.max(1, Math.ceil(leftMs)), headers: { "X-Request-Id": requestId } });
    } finally {
      leftMs = before - (performance.now() - started);
    }
  }
  return {
    search: (request) => timed((options) => remote.search({ ...request, position_encoding }, within, options)),
    resolve: (request) => timed((options) => remote.resolve({ ...request, position_encoding }, within, options)),
    references: (request) => timed((options) => remote.references({ ...request, position_encoding }, within, options)),
    refresh: () => timed(async (options) => ({ data: await remote.refresh(options) })),
  };
}
