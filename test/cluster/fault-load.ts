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
  /** Where its state can be read, if it was acknowledged. */
  receipt?: string;
}

export interface Load {
  ingest: TestServer[];
  readers: TestServer[];
  sent: Sent[];
  /** The names that one page sequence gave, with the snapshots that its pages named. */
  readings: { repo: string; seqs: Set<number>; names: string[] }[];
  /** Replies that no fault excuses. */
  surprises: { server: TestServer; request: string; reply: unknown }[];
  going(): boolean;
}

/** Nothing if the server died or said 503. */
async function ask(load: Load, server: TestServer, request: string, body?: object, headers?: Record<string, string>) {
  const reply = await api(server, request, body, headers).catch(() => undefined);
  if (reply?.status >= 400 && ![404, 503].includes(reply.status)) load.surprises.push({ server, request, reply });
  return reply?.status < 300 ? reply : undefined;
}

/** Uploads one new commit after another: waiting, queued, as a delta, or through git and a worker. */
export async function write(load: Load, repo: string, seed: number, origin?: GitRepository): Promise<void> {
  const random = seeded(seed);
  let previous: Sent | undefined;
  for (let generation = 0; load.going(); generation++) {
    const touched = Array.from({ length: 30 }, (_, file) => file).filter(() => !previous || random(3) === 0);
    const changed = Object.fromEntries(
      touched.map((file) => [`${file}.ts`, Array.from({ length: 40 }, (_, n) => `g${generation}f${file}n${n}`)]),
    );
    const files = { ...previous?.files, ...changed };
    const commit = origin?.commit({ "prebuilt.scip": indexOf(files) }) ?? `commit-${generation}`;
    const sent: Sent = { repo, commit, files };
    load.sent.push(sent);

    const [server, kind] = [load.ingest[random(load.ingest.length)] as TestServer, random(4)];
    const queued = { prefer: "respond-async" };
    const url = `POST /index/repos/${repo}/upload`;
    const reply = await (origin
      ? ask(load, server, "POST /v1/jobs", { repo, branch: "main", commit })
      : kind === 0 && previous
        ? ask(load, server, `${url}/delta`, indexOf(changed), {
            ...queued,
            "x-ckb-base-commit": previous.commit,
            "x-ckb-target-commit": commit,
          })
        : ask(load, server, url, indexOf(files), { "x-ckb-commit": commit, ...(kind > 1 && queued) }));
    if (reply) sent.receipt = origin ? `/v1/jobs/${reply.data.job_id}` : `/v1/uploads/${reply.data.upload_id}`;
    // Keeps at most two jobs open, or a slow machine would end with a backlog to work off.
    while (origin && previous?.receipt && load.going()) {
      if ((await ask(load, load.ingest[0] as TestServer, `GET ${previous.receipt}`))?.data.finished_at) break;
      await sleep(200);
    }
    previous = sent;
    await sleep(200 + random(600));
  }
}

/** Pages through whole repositories, each page from any index server. */
export async function read(load: Load, repos: string[], seed: number): Promise<void> {
  const random = seeded(seed);
  while (load.going()) {
    const reading = { repo: repos[random(repos.length)] as string, seqs: new Set<number>(), names: [] as string[] };
    for (let cursor = ""; ; ) {
      const server = load.readers[random(load.readers.length)] as TestServer;
      const page = await ask(load, server, `GET /index/repos/${reading.repo}/symbols?limit=300${cursor}`);
      await sleep(20);
      if (!page) break;
      reading.seqs.add(page.meta.sync_seq);
      reading.names.push(...page.data.symbols.map(({ name }: { name: string }) => name));
      cursor = `&cursor=${page.meta.cursor}`;
      if (page.meta.has_more) continue;
      load.readings.push(reading);
      break;
    }
  }
}
