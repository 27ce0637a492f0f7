import { setTimeout as sleep } from "node:timers/promises";
import type { GitRepository } from "../support/git.ts";
import type { TestServer } from "../support/server.ts";
import { api, indexOf } from "./support.ts";

/** A small seeded generator. Each actor has its own, so that its choices do not depend on timing. */
export function seeded(seed: number): (below: number) => number {
  let state = (Math.abs(seed) % 2_147_483_646) + 1;
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
}

export type Files = Record<string, string[]>;

export interface Sent {
  repo: string;
  commit: string;
  /** What the repository holds at this commit. */
  files: Files;
  sentAt: number;
  /** Where its state can be read, and since when, if it was acknowledged. */
  receipt?: string;
  acknowledgedAt?: number;
}

/** A token that may read the repositories under one prefix. */
export interface Team {
  name: string;
  token: string;
}

export interface Load {
  ingest: TestServer[];
  readers: TestServer[];
  /** By repository, in the order of generations. */
  sent: Map<string, Sent[]>;
  counts: { acknowledged: number; pagesChecked: number; wholeReadings: number; voidCursors: number; slowestMs: number };
  /** Replies that no fault excuses. */
  surprises: object[];
  going(): boolean;
}

type Headers = Record<string, string>;

/** Nothing if the server died. A refusal that no fault explains is noted. */
async function send(load: Load, server: TestServer, request: string, body?: object, headers?: Headers) {
  const started = performance.now();
  const reply = await api(server, request, body, headers).catch(() => undefined);
  load.counts.slowestMs = Math.max(load.counts.slowestMs, Math.round(performance.now() - started));
  if (reply?.status === 410 && request.includes("cursor=")) load.counts.voidCursors++;
  else if (reply?.status >= 400 && ![404, 503].includes(reply.status)) {
    load.surprises.push({ request, reply, logged: server.stderr().match(/^.*Request failed.*(\n .*)*/gm) });
  }
  return reply;
}

/** Nothing unless it succeeded. */
async function ask(...args: Parameters<typeof send>) {
  const reply = await send(...args);
  return reply?.status < 300 ? reply : undefined;
}

/** Every name says which repository and which upload it came from. */
const prefixOf = (repo: string): string => `${repo.replace("/", "_")}_g`;

/** The next commit of a repository. Its first file always changes, and so tells its generation. */
function nextFiles(repo: string, generation: number, touches: () => boolean): Files {
  const touched = Array.from({ length: 12 }, (_, file) => file).filter((file) => file === 0 || touches());
  const names = (file: number) => Array.from({ length: 10 }, (_, n) => `${prefixOf(repo)}${generation}f${file}n${n}`);
  return Object.fromEntries(touched.map((file) => [`${file}.ts`, names(file)]));
}

function record(load: Load, repo: string, commit: string, files: Files): Sent {
  const sent = { repo, commit, files, sentAt: performance.now() };
  load.sent.set(repo, [...(load.sent.get(repo) ?? []), sent]);
  return sent;
}

function acknowledge(load: Load, sent: Sent, { job_id, upload_id }: { job_id?: string; upload_id?: string }): void {
  sent.receipt = job_id ? `/v1/jobs/${job_id}` : `/v1/uploads/${upload_id}`;
  sent.acknowledgedAt = performance.now();
  load.counts.acknowledged++;
}

/** Makes a new repository, trying again until an upload to it is acknowledged. */
export async function create(load: Load, repo: string): Promise<void> {
  for (let generation = 0; ; generation++) {
    const sent = record(
      load,
      repo,
      `commit-${generation}`,
      nextFiles(repo, generation, () => true),
    );
    const server = load.ingest[generation % load.ingest.length] as TestServer;
    const request = `POST /index/repos/${encodeURIComponent(repo)}/upload`;
    const reply = await ask(load, server, request, indexOf(sent.files), { "x-ckb-commit": sent.commit });
    if (reply) return acknowledge(load, sent, reply.data);
    await sleep(100);
  }
}

/** Uploads one new commit after another: waiting, queued, as a delta, or through git and a worker. */
export async function write(load: Load, repo: string, seed: number, origin?: GitRepository): Promise<void> {
  const random = seeded(seed);
  let previous: Sent | undefined;
  for (let generation = 0; load.going(); generation++) {
    const changed = nextFiles(repo, generation, () => !previous || random(3) === 0);
    const files = { ...previous?.files, ...changed };
    const commit = origin?.commit({ "prebuilt.scip": indexOf(files) }) ?? `commit-${generation}`;
    const sent = record(load, repo, commit, files);

    const [server, kind] = [load.ingest[random(load.ingest.length)] as TestServer, random(4)];
    const queued = { prefer: "respond-async" };
    const url = `POST /index/repos/${encodeURIComponent(repo)}/upload`;
    const reply = await (origin
      ? ask(load, server, "POST /v1/jobs", { repo, branch: "main", commit })
      : kind === 0 && previous
        ? ask(load, server, `${url}/delta`, indexOf(changed), {
            ...queued,
            "x-ckb-base-commit": previous.commit,
            "x-ckb-target-commit": commit,
          })
        : ask(load, server, url, indexOf(files), { "x-ckb-commit": commit, ...(kind > 1 && queued) }));
    if (reply) acknowledge(load, sent, reply.data);
    // Keeps at most two jobs open, or a slow machine would end with a backlog to work off.
    while (origin && previous?.receipt && load.going()) {
      const job = await api(load.ingest[0] as TestServer, `GET ${previous.receipt}`).catch(() => undefined);
      if (job?.status === 404 || job?.data?.finished_at) break;
      await sleep(300);
    }
    previous = sent;
    await sleep(200 + random(600));
  }
}

/**
 * Pages through a repository with its team's token. Each page must belong to that repository, and all together must be
 * one upload. Returns whether it got to the end.
 */
export async function readWhole(load: Load, team: Team, repo: string, pick: () => TestServer): Promise<boolean> {
  const [seqs, names] = [new Set<number>(), [] as string[]];
  for (let cursor: string | undefined = ""; cursor !== undefined; await sleep(20)) {
    const request: string = `GET /index/repos/${encodeURIComponent(repo)}/symbols?limit=45${cursor}`;
    const page = await send(load, pick(), request, undefined, { authorization: `Bearer ${team.token}` });
    // Asking again carries the cursor across the fault.
    if ((!page || page.status === 503) && load.going()) {
      await sleep(100);
      continue;
    }
    if (page?.status !== 200) return false;
    const shown: string[] = page.data.symbols.map(({ name }: { name: string }) => name);
    const foreign = shown.filter((name) => !name.startsWith(prefixOf(repo)));
    if (foreign.length > 0) load.surprises.push({ request, foreign });
    load.counts.pagesChecked++;
    seqs.add(page.meta.sync_seq);
    names.push(...shown);
    cursor = page.meta.has_more ? `&cursor=${page.meta.cursor}` : undefined;
  }
  // A configured repository is there, and empty, before its first job.
  if (names.length === 0 && seqs.has(0)) return false;
  const generation = Number.parseInt(names[0]?.slice(prefixOf(repo).length) ?? "", 10);
  const uploaded = Object.values(load.sent.get(repo)?.[generation]?.files ?? {}).flat();
  if (seqs.size > 1 || names.toSorted().join() !== uploaded.sort().join()) {
    load.surprises.push({ repo, seqs: [...seqs], notOneUpload: names.join() });
  }
  load.counts.wholeReadings++;
  return true;
}

/** Reads a team's repositories, each page from any index server, and looks at which ones the team is shown. */
export async function read(load: Load, team: Team, repos: string[], seed: number): Promise<void> {
  const random = seeded(seed);
  const pick = () => load.readers[random(load.readers.length)] as TestServer;
  while (load.going()) {
    await readWhole(load, team, repos[random(repos.length)] as string, pick);
    const listed = await ask(load, pick(), "GET /index/repos", undefined, { authorization: `Bearer ${team.token}` });
    const foreign = listed?.data.repos.filter(({ id }: { id: string }) => !id.startsWith(`${team.name}/`));
    if (foreign?.length > 0) load.surprises.push({ team: team.name, foreign });
    await sleep(100);
  }
}
