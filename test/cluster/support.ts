import { createHmac } from "node:crypto";
import { join } from "node:path";
import { startNats, startNatsCluster, type TestNats } from "@scipfed/bus/testing";
import type { ApiJob } from "@scipfed/protocol";
import { createTestDatabase } from "@scipfed/store/testing";
import { stringify } from "smol-toml";
import { expect, vi } from "vitest";
import { buildIndex, def, symbolsOf } from "../support/indexes.ts";
import { request as send } from "../support/requests.ts";
import { makeScratch, repositoryRoot, type ServerOptions, startServer, type TestServer } from "../support/server.ts";

export const token = "cluster-admin-token";

/** An index in which each file defines the functions named. */
export function indexOf(files: Record<string, string[]>): Buffer {
  const id = symbolsOf("app");
  const documents = Object.entries(files).map(([path, names]) => [
    path,
    names.map((name, at) => def(id(path, `${name}().`), at + 1)),
  ]);
  return buildIndex(Object.fromEntries(documents), { tool: "prebuilt" });
}

/**
 * An indexer that copies the repository's prebuilt.scip. It prints its process id and environment, then waits for as
 * long as the folder `$GATES` holds a file named as in the repository's file `gate`, but at most a minute.
 */
export const prebuiltIndexer = {
  name: "prebuilt",
  detect: ["prebuilt.scip"],
  command: [
    "sh",
    "-c",
    `echo "pid $$"; env; n=0
     while [ -f gate ] && [ -f "$GATES/$(cat gate)" ] && [ $((n += 1)) -lt 600 ]; do sleep 0.1; done
     cp prebuilt.scip "$0"`,
    "{output}",
  ],
};

export interface Cluster {
  /** The first of `natsNodes`. */
  nats: TestNats;
  natsNodes: TestNats[];
  /** For repositories, gates and the workers' scratch folders. */
  folder: string;
  /** Workers get no database, and sign in to NATS with the rights that deploy/nats.conf gives them. */
  start(
    command: NonNullable<ServerOptions["command"]>,
    config?: object,
    env?: ServerOptions["env"],
  ): Promise<TestServer>;
  stop(): Promise<void>;
}

/** Separate processes that share NATS and a database, and no folder. */
export async function startCluster(databaseUrl?: string, natsSize = 1): Promise<Cluster> {
  const passwords = { NATS_SERVER_PASSWORD: "server123", NATS_WORKER_PASSWORD: "worker123" };
  const options = { args: ["--config", join(repositoryRoot, "deploy/nats.conf")], env: passwords };
  const natsNodes = natsSize > 1 ? await startNatsCluster(natsSize, options) : [await startNats(options)];
  const own = databaseUrl ? undefined : await createTestDatabase();
  const scratch = makeScratch();
  const started: Promise<TestServer>[] = [];
  return {
    nats: natsNodes[0] as TestNats,
    natsNodes,
    folder: scratch.path,
    start(command, config = {}, env = {}) {
      const user = command === "indexer" ? "worker" : "server";
      const natsUrl = natsNodes.map(({ port }) => `${user}:${user}123@127.0.0.1:${port}`).join();
      const indexer = {
        commands: [prebuiltIndexer],
        env: { GATES: scratch.path },
        scratch_dir: join(scratch.path, "jobs"),
      };
      const server = startServer({
        command,
        toml: stringify({ ...config, indexer: { ...indexer, ...(config as { indexer?: object }).indexer } }),
        database: command === "indexer" ? undefined : { url: databaseUrl ?? own?.url ?? "" },
        env: { SCIPFED_AUTH_TOKEN: token, SCIPFED_NATS_URL: natsUrl, ...env },
      });
      started.push(server);
      return server;
    },
    async stop() {
      await Promise.allSettled(started.map(async (server) => (await server).kill()));
      await Promise.all([...natsNodes.map((node) => node.stop()), own?.drop()]);
      scratch.remove();
    },
  };
}

type Server = Pick<TestServer, "fetch">;

/** The envelope with its status. A body that is not bytes is sent as JSON. */
export async function api(server: Server, request: string, body?: object, headers: Record<string, string> = {}) {
  const [method, path = ""] = request.split(" ");
  return send(server, path, { method, headers, body: body instanceof Uint8Array ? body : JSON.stringify(body) });
}

export async function symbolNames(server: Server, repo: string, query = ""): Promise<string[] | undefined> {
  const { data } = await api(server, `GET /index/repos/${repo}/symbols?${query}`);
  return data?.symbols.map(({ name }: { name: string }) => name).sort();
}

export const jobLog = async (server: Server, id: string): Promise<string> =>
  (await api(server, `GET /v1/jobs/${id}/log`)).data.log;

export async function endedJob(server: Server, id: string, timeout = 50_000): Promise<ApiJob> {
  const read = async (): Promise<ApiJob> => (await api(server, `GET /v1/jobs/${id}`)).data;
  await vi.waitFor(async () => expect((await read()).state).not.toMatch(/queued|running/), { timeout, interval: 50 });
  return read();
}

export async function runJob(server: Server, request: object): Promise<ApiJob> {
  return endedJob(server, (await api(server, "POST /v1/jobs", request)).data.job_id);
}

/** Sends a push as GitHub does. */
export function sendPush(server: Server, query: string, secret: string, payload: object, event = "push") {
  const body = Buffer.from(JSON.stringify(payload));
  const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
  const headers = { authorization: "", "x-github-event": event, "x-hub-signature-256": signature };
  return api(server, `POST /v1/hooks/github?${query}`, body, headers);
}
