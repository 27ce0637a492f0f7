import { type Client, createClient, hasCode, ScipfedError } from "@scipfed/client";
import { validateReply } from "@scipfed/client/validate";
import type { Settings } from "@scipfed/config";
import {
  type ApiSnapshot,
  type DataOf,
  isRepoId,
  matchesAnyPattern,
  type Privacy,
  type routes,
} from "@scipfed/protocol";
import { z } from "zod";

export type RemoteSettings = Settings["remotes"][number];

type About = DataOf<typeof routes.getMeta>;

/** A repository on a remote, as far as it can be known without its documents. */
export interface RemoteHead {
  /** A remote of release 0.1.0 gives none. */
  revision: string | undefined;
  displayName: string;
  description: string;
  /** What the remote hides of it. */
  privacy: Partial<Privacy>;
  /** The head of its default branch. Absent before its first upload. */
  snapshot: ApiSnapshot | undefined;
}

/** A repository cannot be copied whole. The message says why, to anyone who may read the repository. */
export class StaysRemote extends Error {}

const maxReplyBytes = 16_000_000;
const maxRepositories = 100_000;

/** Nobody waits for a sync, so it is more patient than a query. */
const leastTimeoutSeconds = 10;

/** How long an export may send nothing. */
const stallMs = 60_000;

const listingSchema = z.object({ repos: z.array(z.object({ id: z.string(), revision: z.string().optional() })) });

/** What a sync asks of a remote. Every call ends when the signal is aborted. */
export class RemoteHeads {
  private readonly settings: RemoteSettings;
  private readonly signal: AbortSignal;
  private readonly lenient: Client;
  private readonly strict: Client;

  constructor(settings: RemoteSettings, signal: AbortSignal) {
    const { url, token, timeout_seconds } = settings;
    const options = { url, token, signal, timeoutMs: 1000 * Math.max(timeout_seconds, leastTimeoutSeconds) };
    this.settings = settings;
    this.signal = signal;
    this.lenient = createClient({ ...options, maxReplyBytes });
    this.strict = createClient({ ...options, maxReplyBytes, validate: validateReply });
  }

  /** The remote's own repositories within `repos`, each with its revision if the remote gives one. */
  async list(): Promise<Map<string, string | undefined>> {
    const found = new Map<string, string | undefined>();
    let count = 0;
    for await (const { data } of this.lenient.pages("/index/repos", { limit: 1000 })) {
      const { repos } = listingSchema.parse(data);
      count += Math.max(1, repos.length);
      if (count > maxRepositories) throw new ScipfedError("reply_too_large", "The list of repositories does not end");
      for (const { id, revision } of repos) {
        if (isRepoId(id) && matchesAnyPattern(this.settings.repos, id)) found.set(id, revision);
      }
    }
    return found;
  }

  /** Throws `StaysRemote` if the repository hides what a copy would need. */
  async head(repo: string): Promise<RemoteHead> {
    const { data } = await this.strict.get("/index/repos/{repo}/meta", { repo });
    // Since it was listed, it has been renamed, or deleted and replaced by a mirror.
    if (data.id !== repo || data.mirror) throw new ScipfedError("repo_not_found", `${repo} has gone`);
    const { name, description = "", branch, revision, sync_seq } = data;
    const about = { revision, displayName: name, description, privacy: privacyToCopy(data.privacy) };
    if (branch === undefined) return { ...about, snapshot: undefined };
    const [snapshot] = (await this.strict.get("/v1/snapshots", { repo, branch, limit: 1 })).data.snapshots;
    // Another node of the remote may have answered, which had yet to hear of the head.
    if (snapshot === undefined || snapshot.sync_seq < sync_seq) {
      throw new ScipfedError("snapshot_not_found", "The head is not among the snapshots", { status: 404 });
    }
    return { ...about, snapshot };
  }

  /** One part of a snapshot. With `since`, a delta from that snapshot, or from nothing if it is 0. */
  async *exportPart(query: {
    repo: string;
    seq: number;
    root: string;
    indexer: string;
    since?: number;
    since_id?: string;
  }): AsyncGenerator<Buffer> {
    const ending = new AbortController();
    const timer = setTimeout(() => ending.abort(new ScipfedError("timeout", "The export stalled")), stallMs);
    const signal = AbortSignal.any([this.signal, ending.signal]);
    try {
      const options = { signal, timeoutMs: undefined, maxReplyBytes: undefined };
      for await (const chunk of (await this.lenient.download("/v1/export", query, options)).body ?? []) {
        timer.refresh();
        yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
      }
    } catch (error) {
      if (error instanceof ScipfedError) throw error;
      throw new ScipfedError("broken_export", "The export broke off", { cause: error });
    } finally {
      clearTimeout(timer);
      ending.abort();
    }
  }
}

/** Documentation and source text can be left out of a copy. Whatever else is hidden, a copy would answer wrongly. */
function privacyToCopy(shown: About["privacy"]): Partial<Privacy> {
  if (!shown.names_exposed) throw new StaysRemote("It is redacted, so a copy's symbols would link to nothing");
  if (!shown.paths_exposed || shown.ids_exposed === false) {
    throw new StaysRemote("It hides folders, so a copy's symbols would link to nothing");
  }
  if (!shown.signatures_exposed) {
    throw new StaysRemote("It hides signatures, from which a copy would have to work out kinds and calls");
  }
  if (shown.source_exposed) return {};
  if (shown.ids_exposed === undefined) {
    throw new StaysRemote("It hides something, and the remote's release is too old to say whether that is a folder");
  }
  return shown.docs_exposed ? { expose_source: false } : { expose_source: false, expose_docs: false };
}

/** The remote itself has said that the token is no good. A proxy's refusal carries none of these codes. */
export function isTokenRefused(error: unknown): boolean {
  return hasCode(error, "missing_token", "invalid_token", "expired_token", "revoked_token", "insufficient_scope");
}

/** Says why a call failed without quoting the remote, whose address and messages are not for callers. */
export function describeRemoteFailure(error: ScipfedError | z.ZodError): string {
  if (!(error instanceof ScipfedError)) return "The remote's reply was not understood";
  if (isTokenRefused(error)) return "The remote refused this server's token";
  if (hasCode(error, "timeout")) return "The remote did not answer in time";
  const { code, status } = error as ScipfedError;
  if (code === "unreachable") return "The remote could not be reached";
  if (code === "broken_export") return "The remote's export broke off";
  if (status !== undefined) return `The remote answered with status ${status}`;
  return "The remote's reply was not understood. Only a scipfed server can be mirrored";
}
