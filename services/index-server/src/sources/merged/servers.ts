import { ScipfedError } from "@scipfed/client";
import type { Logger, Reply } from "@scipfed/http";
import { ApiError, type ErrorCode, errorStatus, type Meta, type PositionEncodingName } from "@scipfed/protocol";
import type { Catalogue } from "../../snapshots/directory.ts";
import { type Remote, remoteSource } from "../remote/remote.ts";
import type { PeerSource, Within } from "../source.ts";

export type Shortfall = NonNullable<Meta["incomplete"]>[number];

export interface MergedRequest {
  id: string;
  log: Logger;
  within: Within;
  encoding: PositionEncodingName | undefined;
  /** Gives the repository that an admin of this server has pinned each of some packages to. */
  findPins(packageIds: string[]): Promise<ReadonlyMap<string, string>>;
}

/** Says why a remote failed without quoting it, since its address and its messages are not for callers. */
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

/** This server or a remote, as one request sees it. */
export interface Server {
  /** A remote's name, which its results carry. This server's is empty. */
  name: string;
  source: PeerSource;
}

type RemoteServer = Server & { remote: Remote; source: ReturnType<typeof remoteSource> };

/** The servers that one request asks, and which of them have failed it. */
export class Servers {
  /** This server first. */
  readonly all: Server[];
  readonly local: Server;
  readonly findPins: MergedRequest["findPins"];
  private readonly remotes: RemoteServer[];
  private readonly catalogue: Catalogue;
  private readonly log: Logger;
  private readonly failed = new Set<Server>();
  private readonly shortfalls = new Map<string, string>();

  constructor(local: PeerSource, remotes: readonly Remote[], catalogue: Catalogue, request: MergedRequest) {
    this.local = { name: "", source: local };
    this.remotes = remotes.map((remote) => ({
      name: remote.name,
      remote,
      source: remoteSource(remote, request.within, request.id, request.encoding),
    }));
    this.all = [this.local, ...this.remotes];
    this.catalogue = catalogue;
    this.log = request.log;
    this.findPins = request.findPins;
  }

  get incomplete(): Shortfall[] | undefined {
    return this.shortfalls.size > 0 ? [...this.shortfalls].map(([server, reason]) => ({ server, reason })) : undefined;
  }

  note(shortfalls: readonly Shortfall[] = []): void {
    for (const { server, reason } of shortfalls) this.shortfalls.set(server, reason);
  }

  /** An id belongs to this server if it has it, and otherwise to the first remote that lists it. */
  holderOf(repo: string): Server | undefined {
    return this.catalogue.byName.has(repo) ? this.local : this.remotes.find(({ remote }) => remote.holds(repo));
  }

  /** Leaves out what a server says of repositories that belong to another, so that nothing is listed twice. */
  ownedBy<Item extends { repo_id: string }>(server: Server, items: readonly Item[]): Item[] {
    return items.filter(({ repo_id }) => server === this.local || (this.holderOf(repo_id) ?? server) === server);
  }

  /** Looks again at the remotes that may have a repository which none is known to hold. One that is down may have it. */
  async findHolder(repo: string): Promise<Server> {
    const possible = this.holderOf(repo) ? [] : this.remotes.filter(({ remote }) => remote.mayAnswerFor(repo));
    await Promise.all(possible.map((server) => this.ask(server, server.source.refresh)));
    return this.holderOf(repo) ?? possible.find((server) => this.failed.has(server)) ?? this.local;
  }

  /** Nothing if a remote fails. With `holds`, its complaints about the request are passed on to the caller. */
  async ask<Data>(
    server: Server,
    call: (source: PeerSource) => Promise<Reply<Data>>,
    holds = false,
  ): Promise<Reply<Data> | undefined> {
    if (this.failed.has(server)) return undefined;
    try {
      const reply = await call(server.source);
      this.note(reply.meta?.incomplete);
      return reply;
    } catch (error) {
      if (server === this.local) throw error;
      const mistake = holds && callersMistake(error);
      if (mistake) throw mistake;
      this.log.debug({ remote: server.name, err: error }, "A remote did not answer");
      this.failed.add(server);
      this.shortfalls.set(server.name, reasonOf(error));
      return undefined;
    }
  }
}
