import { ScipfedError } from "@scipfed/client";
import type { Kind } from "@scipfed/ecosystems";
import { type BodyOf, type Gap, routes, type SnapshotTicket, type SymbolTicket } from "@scipfed/protocol";
import type { LocalSource } from "../local/local-source.ts";
import type { Answered, AnswerOf, QuestionName, QuestionOf } from "../local/questions.ts";
import { Unsupported } from "../remote/health.ts";
import { replaceParts, snapshotFields } from "../replace-parts.ts";
import type { SnapshotHandle, SymbolHandle } from "../walks.ts";
import type { Server, Servers } from "./servers.ts";

/** A remote's symbol is known to it by its ticket alone, so the numbers in this handle mean nothing. */
function handleOf(
  { ticket, repo_id, id, kind, file, defined, apart, foreign, described, topmost }: SymbolTicket,
  server: string,
): SymbolHandle {
  const snapshot = { repo: repo_id, repoId: 0, seq: 0, server };
  const place = { file, symbol: 0, at: defined ? 0 : undefined, apart };
  return { snapshot, id, kind: kind as Kind, ...place, ticket, foreign, foreseen: { described, topmost } };
}

/** Puts the questions of a walk to this server and to its remotes alike. */
export class Asker {
  readonly servers: Servers;
  readonly local: LocalSource;
  /** The remotes that `unlessOlder` has found to have no steps. */
  readonly older: Set<string> = new Set();
  /** The query has another way to ask remotes which lack steps. */
  private isTrying = false;
  private readonly hidden = new Set<string>();

  constructor(local: LocalSource, servers: Servers) {
    this.local = local;
    this.servers = servers;
  }

  /** One for each repository that has been left out of a step because it hides its ids. */
  get gaps(): Gap[] {
    return [...this.hidden].map((repo_id) => ({ reason: "hidden_ids", repo_id }));
  }

  /** Nothing if the handle comes from a cursor, and its remote is no longer configured. */
  serverOf({ server = "" }: SnapshotHandle): Server | undefined {
    return this.servers.all.find(({ name }) => name === server);
  }

  /** The places in a list of each server's symbols. */
  byServer(symbols: readonly SymbolHandle[]): [Server, number[]][] {
    const places = new Map<Server, number[]>();
    for (const [at, { snapshot }] of symbols.entries()) {
      const server = this.serverOf(snapshot);
      if (server && !places.get(server)?.push(at)) places.set(server, [at]);
    }
    return [...places];
  }

  /** Nothing if a remote fails. With `holds`, its complaints about the request are passed on to the caller. */
  async ask<Name extends QuestionName>(
    server: Server,
    name: Name,
    request: QuestionOf<Name>,
    holds = false,
  ): Promise<Answered<AnswerOf<Name>> | undefined> {
    const ask = async (): Promise<{ data: Answered | undefined }> => {
      if (!server.remote) return { data: await this.local.answer({ name, request }) };
      const giveUp = (error: unknown): Promise<never> | undefined =>
        this.isTrying && error instanceof Unsupported ? undefined : Promise.reject(error);
      return { data: await this.askRemote(server, name, request).catch(giveUp) };
    };
    const reply = await this.servers.ask(server, ask, holds);
    if (reply && !reply.data) {
      this.older.add(server.name);
      throw new Unsupported("A remote has no steps");
    }
    for (const repo of reply?.data?.hidden ?? []) if (this.servers.owns(server, repo)) this.hidden.add(repo);
    return reply?.data as Answered<AnswerOf<Name>> | undefined;
  }

  /** Nothing if the query meets a remote that has no steps, which is then not named as missing. */
  async unlessOlder<Result>(query: () => Promise<Result>): Promise<Result | undefined> {
    this.isTrying = true;
    return query().catch((error: unknown) => (error instanceof Unsupported ? undefined : Promise.reject(error)));
  }

  private async askRemote(server: Server, name: QuestionName, request: object): Promise<Answered> {
    const sent = replaceParts(request, (part) => ("ticket" in part ? { ticket: part.ticket } : undefined));
    const question = { [name]: sent } as BodyOf<typeof routes.peerStep>["question"];
    const { data } = await (server as Required<Server>).remote.post(routes.peerStep, { question });
    const { symbols, inherited = [] } = request as { symbols?: unknown[]; inherited?: unknown[] };
    const places = symbols ? symbols.length + inherited.length : Number.POSITIVE_INFINITY;
    if (data.answer[name] === undefined) throw new ScipfedError("bad_reply", "It answered another question");
    const answer = this.adopt(server, data.answer[name], places);
    return { answer, presumed: data.presumed.filter(({ asked }) => asked < places), hidden: data.hidden };
  }

  /**
   * Turns tickets into handles, and marks what is located with its server. A count cannot be corrected for a repository
   * that should not be in it, so an answer that names one is refused whole.
   */
  private adopt(server: Server, answer: unknown, places: number): unknown {
    const adoptPart = (part: object, key: string): object | undefined => {
      const { repo_id, asked = [] } = part as { repo_id?: string; asked?: number | number[] };
      if (repo_id !== undefined && !this.servers.owns(server, repo_id))
        throw new ScipfedError("bad_reply", "It answered for a repository that it was not asked about");
      if ([asked].flat().some((at) => at >= places))
        throw new ScipfedError("bad_reply", "It answered for a symbol that it was not asked about");
      if (snapshotFields.has(key)) {
        const { ticket, seq } = part as SnapshotTicket;
        return { repo: repo_id, repoId: 0, seq, server: server.name, ticket };
      }
      if ("ticket" in part) return handleOf(part as SymbolTicket, server.name);
      if (repo_id === undefined || "reason" in part) return undefined;
      const fields = Object.entries(part).map(([name, value]) => [name, replaceParts(value, adoptPart, name)]);
      return { ...Object.fromEntries(fields), server: server.name };
    };
    return replaceParts(answer, adoptPart);
  }
}
