import { ScipfedError } from "@scipfed/client";
import type { Logger, Reply } from "@scipfed/http";
import { ApiError, type ErrorCode, errorStatus, type Meta } from "@scipfed/protocol";
import type { Catalogue } from "../data/directory.ts";
import { Remote } from "./remote.ts";
import type { Source } from "./source.ts";

export type Shortfall = NonNullable<Meta["incomplete"]>[number];

/** In our own words: a remote's address and messages are not for callers. */
function reasonOf(error: unknown): string {
  if (!(error instanceof ScipfedError)) return "Its reply was not understood";
  if (error.code === "timeout") return "It did not answer in time";
  if (error.code === "unreachable") return "It could not be reached";
  if (error.code === "unsupported") return error.message;
  if (error.code === "reply_too_large") return "Its reply was too large";
  if (error.status === 401 || error.status === 403) return "It refused this server's token";
  return error.status === undefined ? "Its reply was not understood" : `It answered with status ${error.status}`;
}

/** Failures that are about the request, and so are the caller's to hear of when the remote holds the repository. */
function callersMistake(error: unknown): ApiError | undefined {
  if (!(error instanceof ScipfedError) || !Object.hasOwn(errorStatus, error.code)) return undefined;
  const code = error.code as ErrorCode;
  return [400, 404, 410].includes(errorStatus[code]) ? new ApiError(code, error.message.slice(0, 300)) : undefined;
}

/** The sources of one request. However many steps it takes, it waits for a remote no longer than that one's time limit. */
export class Round {
  /** This server first. */
  readonly sources: Source[];
  readonly local: Source;
  private readonly remotes: readonly Remote[];
  private readonly catalogue: Catalogue;
  private readonly logger: Logger;
  private readonly waited = new Map<Source, number>();
  private readonly failed = new Set<Source>();
  private readonly shortfalls = new Map<string, string>();

  constructor(local: Source, remotes: readonly Remote[], catalogue: Catalogue, logger: Logger) {
    this.sources = [local, ...remotes];
    this.local = local;
    this.remotes = remotes;
    this.catalogue = catalogue;
    this.logger = logger;
  }

  get incomplete(): Shortfall[] | undefined {
    return this.shortfalls.size > 0 ? [...this.shortfalls].map(([server, reason]) => ({ server, reason })) : undefined;
  }

  note(shortfalls: readonly Shortfall[] = []): void {
    for (const { server, reason } of shortfalls) this.shortfalls.set(server, reason);
  }

  /** An id belongs to this server if it has it, and otherwise to the first remote that lists it. */
  holderOf(repo: string): Source | undefined {
    return this.catalogue.byName.has(repo) ? this.local : this.remotes.find((remote) => remote.holds(repo));
  }

  /** Leaves out what a source says of repositories that belong to another, so that nothing is listed twice. */
  ownedBy<Item extends { repo_id: string }>(source: Source, items: readonly Item[]): Item[] {
    return items.filter(({ repo_id }) => source === this.local || (this.holderOf(repo_id) ?? source) === source);
  }

  /** Looks again at the remotes that may have a repository which none is known to hold. One that is down may have it. */
  async findHolder(repo: string): Promise<Source> {
    const possible = this.holderOf(repo) ? [] : this.remotes.filter((remote) => remote.mayAnswerFor(repo));
    await Promise.all(
      possible.map((remote) => this.ask(remote, async (timeoutMs) => ({ data: await remote.refresh({ timeoutMs }) }))),
    );
    return this.holderOf(repo) ?? possible.find((remote) => this.failed.has(remote)) ?? this.local;
  }

  /** Nothing if a remote fails. With `holds`, its complaints about the request are passed on. */
  async ask<Data>(
    source: Source,
    call: (timeoutMs: number) => Promise<Reply<Data>>,
    holds = false,
  ): Promise<Reply<Data> | undefined> {
    if (this.failed.has(source)) return undefined;
    const started = performance.now();
    const waited = this.waited.get(source) ?? 0;
    const limitMs = source instanceof Remote ? source.settings.timeout_seconds * 1000 : 0;
    try {
      const reply = await call(Math.max(1, Math.ceil(limitMs - waited)));
      this.note(reply.meta?.incomplete);
      return reply;
    } catch (error) {
      if (source.name === undefined) throw error;
      const mistake = holds && callersMistake(error);
      if (mistake) throw mistake;
      this.logger.debug({ remote: source.name, err: error }, "A remote did not answer");
      this.failed.add(source);
      this.shortfalls.set(source.name, reasonOf(error));
      return undefined;
    } finally {
      this.waited.set(source, waited + performance.now() - started);
    }
  }
}
