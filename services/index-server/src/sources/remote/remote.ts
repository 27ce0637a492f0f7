import { type Client, createClient, hasCode, type RequestOptions, ScipfedError } from "@scipfed/client";
import { validateReply } from "@scipfed/client/validate";
import type { Settings } from "@scipfed/config";
import type { Reply } from "@scipfed/http";
import {
  type CatalogueEntry,
  type DataOf,
  isRepoId,
  matchesAnyPattern,
  type PeerRepo,
  type Route,
  routes,
} from "@scipfed/protocol";
import { LRUCache } from "lru-cache";
import { readCatalogue } from "./ckb.ts";
import { Health, NotAsked, searchOnly, Unsupported } from "./health.ts";
import { Listing } from "./listing.ts";

type RemoteSettings = Settings["remotes"][number];
type Operation = (path: string, input: object, options: RequestOptions) => Promise<Reply<unknown>>;

const maxReplyBytes = 16_000_000;
const cacheBytes = 32_000_000;
const cannotAnswer = "It runs a release that cannot answer this kind of question";
const routesOfEveryRelease = [routes.peerSearch, routes.peerResolve, routes.peerReferences];

/** A server that lacks a route says so without naming anything that it could not find. */
function isUnknownRoute(error: unknown): boolean {
  if (!(error instanceof ScipfedError) || error.code.endsWith("_not_found")) return false;
  return error.status === 404 || error.status === 405;
}

/** Another server. It is sent its own token and never a caller's, and nothing in its replies is taken on trust. */
export class Remote {
  readonly name: string;
  readonly settings: RemoteSettings;
  readonly health: Health = new Health();
  /** As of the last refresh that worked. It is another object only when something in it has changed. */
  listing: Listing = new Listing([]);
  /** When that refresh began, by `performance.now()`. */
  listedAt: number = Number.NEGATIVE_INFINITY;
  /** The paths that it has answered with 404. */
  readonly lacks: Set<string> = new Set();
  /** It lacks even the peer routes that every release of scipfed has. */
  speaksOnlyCkb = false;
  /** For CKB's routes, whose replies are checked where they are read. */
  readonly lenient: Client;
  private readonly strict: Client;
  private readonly replies: LRUCache<string, object> | undefined;
  private readonly closing = new AbortController();
  private revision: string | undefined;
  private refreshing: Promise<void> | undefined;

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
    return this.listing.repos.has(repo);
  }

  catalogue(): CatalogueEntry[] {
    return this.listing.entries(this.name, this.health.state === "ok" ? "ok" : "unreachable");
  }

  /** Makes sure that `listing` was read no earlier than `since`. Requests share a reading that is under way. */
  async refreshSince(since: number): Promise<void> {
    while (this.listedAt < since) {
      this.refreshing ??= this.refresh();
      await this.refreshing;
    }
  }

  /** Has an older catalogue read in the background, which drops the cached answers if it has changed. */
  freshen(maxAgeMs: number): void {
    // A failure is counted where it happens, and from then on the probe does this.
    if (this.health.state === "ok") this.refreshSince(performance.now() - maxAgeMs).catch(() => {});
  }

  /** Forgets which routes it lacks, in case it has been upgraded, and reads its catalogue. */
  async check(): Promise<void> {
    this.lacks.clear();
    await this.refreshSince(performance.now());
    if (this.health.failures === 0 && !this.lacks.has(routes.peerCatalogue.path)) return;
    // A server whose database hangs may still have its catalogue in memory, so only a real question ends a failure.
    // The same question tells an early release from CKB.
    await this.watch(() => this.send(routes.peerSearch, { body: { q: "probe", limit: 1 } }, this.ownOptions())).catch(
      (error: unknown) => {
        if (!(error instanceof Unsupported)) throw error;
      },
    );
  }

  /** One request, whose reply is checked against the route's schema. It is made whatever the remote's health. */
  async request<R extends Route>(route: R, input: object, options: RequestOptions): Promise<Reply<DataOf<R>>> {
    const operation = (route.method === "GET" ? this.strict.get : this.strict.post) as unknown as Operation;
    try {
      return (await operation(route.path, input, options)) as Reply<DataOf<R>>;
    } catch (error) {
      throw isUnknownRoute(error) ? new Unsupported(cannotAnswer) : error;
    }
  }

  /** The same on a peer route, which is not tried again until the next refresh if the remote lacks it. */
  async send<R extends Route>(route: R, input: object, options: RequestOptions): Promise<Reply<DataOf<R>>> {
    if (!this.lacks.has(route.path)) {
      try {
        const reply = await this.request(route, input, options);
        this.speaksOnlyCkb = false;
        return reply;
      } catch (error) {
        if (!(error instanceof Unsupported)) throw error;
        this.lacks.add(route.path);
        this.speaksOnlyCkb ||= routesOfEveryRelease.some(({ path }) => path === route.path);
      }
    }
    throw new Unsupported(this.speaksOnlyCkb ? searchOnly : cannotAnswer);
  }

  /** Counts what comes of a question towards the remote's health. */
  async watch<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
    try {
      const answer = await ask();
      this.health.noteAnswer();
      return answer;
    } catch (error) {
      this.health.noteError(error);
      throw error;
    }
  }

  /** Only whole answers are kept, and only while the catalogue stays as it was when they were asked for. */
  async cached<Data>(
    key: string,
    ask: () => Promise<Reply<Data>>,
    isWhole: (data: Data) => boolean = () => true,
  ): Promise<Reply<Data>> {
    const known = this.replies?.get(key);
    if (known) return known as Reply<Data>;
    const { listing } = this;
    const reply = await ask();
    if (!reply.meta?.incomplete && isWhole(reply.data) && listing === this.listing) this.replies?.set(key, reply);
    return reply;
  }

  close(): void {
    this.closing.abort();
  }

  private ownOptions(): RequestOptions {
    return { timeoutMs: this.settings.timeout_seconds * 1000, signal: this.closing.signal };
  }

  private async refresh(): Promise<void> {
    const startedAt = performance.now();
    try {
      const listed = (await this.readRepos())?.filter(({ id }) => this.mayAnswerFor(id));
      if (listed && JSON.stringify(listed) !== JSON.stringify([...this.listing.repos.values()])) {
        this.listing = new Listing(listed);
        this.replies?.clear();
      }
      this.listedAt = startedAt;
      if (this.health.failures === 0) this.health.noteAnswer();
    } catch (error) {
      this.health.noteError(error);
      throw error;
    } finally {
      this.refreshing = undefined;
    }
  }

  /** Nothing if it says that they are as they were. */
  private async readRepos(): Promise<PeerRepo[] | undefined> {
    try {
      const { data } = await this.send(routes.peerCatalogue, { known: this.revision }, this.ownOptions());
      this.revision = data.revision;
      return data.repos;
    } catch (error) {
      if (!(error instanceof Unsupported) && !hasCode(error, "reply_too_large")) throw error;
      this.lacks.add(routes.peerCatalogue.path);
      this.revision = undefined;
      return readCatalogue(this.lenient, this.ownOptions()).catch((failure: unknown) => {
        // Every index server has this route, so whatever lacks it is something else.
        throw isUnknownRoute(failure) ? new NotAsked("No index server is at its url") : failure;
      });
    }
  }
}
