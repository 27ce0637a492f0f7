import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, disconnect, installedForNewData, openEmbedded } from "@scipfed/store";
import { makeScratch, spawnCli } from "../support/cli.ts";
import { initRepository } from "../support/git.ts";
import { upload as send, type UploadOptions } from "../support/requests.ts";

export interface Contender {
  isOurs: boolean;
  port: number;
  pid: number;
  folder: string;
  fetch(path: string, init?: RequestInit): Promise<Response>;
  diskBytes(): Promise<number>;
  stop(): Promise<unknown>;
}

export const token = "benchmark-token";

export const postgresBin = process.env.SCIPFED_POSTGRES_BIN;

/** Undoes what is still running, however the benchmark ends. */
export const cleanups = new Set<() => unknown>();

function scratchFolder(): string {
  const { path, remove } = makeScratch();
  cleanups.add(remove);
  return path;
}

async function freePort(): Promise<number> {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

async function whenReady(port: number, child, exited: Promise<unknown>, rest): Promise<Contender> {
  const authorization = `Bearer ${token}`;
  const request = (path, init) =>
    fetch(`http://127.0.0.1:${port}${path}`, {
      ...init,
      headers: { authorization, ...Object.fromEntries(new Headers(init?.headers)) },
    });
  function stop() {
    cleanups.delete(stop);
    child.kill("SIGTERM");
    return exited;
  }
  cleanups.add(stop);
  while (!(await request(rest.isOurs ? "/ready" : "/health").catch(() => undefined))?.ok) {
    if (child.exitCode !== null) throw new Error(`The server did not start: ${JSON.stringify(await exited)}`);
    await sleep(10);
  }
  return { port, pid: child.pid, fetch: request, stop, ...rest };
}

/** Connects to a server's embedded PostgreSQL for as long as `work` takes. */
export async function withDatabase({ folder }: Pick<Contender, "folder">, work) {
  const embedded = await openEmbedded({ dataDir: join(folder, "data"), role: "command" });
  const db = connect(embedded.spec, { poolSize: 1 });
  try {
    return await work(db);
  } finally {
    await disconnect(db);
    await embedded.close();
  }
}

export const askDatabase = (server, text: string) => withDatabase(server, (db) => db.unsafe(text));

/** With default settings, and a token needed for reads too. */
export async function startOurs({
  folder = scratchFolder(),
  toml = "",
  env = {},
  program = undefined,
} = {}): Promise<Contender> {
  const key = `[[auth.static_keys]]\nid = "benchmark"\ntoken = "${token}"\nscopes = ["admin"]\n`;
  writeFileSync(join(folder, "scipfed.toml"), `${toml}\n${key}`);
  const port = await freePort();
  const place = ["--data-dir", join(folder, "data"), "--index-config", join(folder, "scipfed.toml")];
  // An earlier build may choose another PostgreSQL by itself, so it is told which this build takes.
  const bin = program ? installedForNewData(postgresBin).best?.bin : postgresBin;
  const { child, exited } = spawnCli(["serve", "--host", "127.0.0.1", "--port", `${port}`, ...place], {
    env: { SCIPFED_POSTGRES_BIN: bin, ...env },
    program,
  });
  const size = "select sum(pg_total_relation_size(relid))::int8 as bytes from pg_stat_user_tables";
  const diskBytes = async () => (await askDatabase({ folder }, size))[0].bytes;
  return whenReady(port, child, exited, { isOurs: true, folder, diskBytes });
}

/** One more process that answers queries from a server's embedded database, with that server's settings. */
export async function startIndexServer({ folder, diskBytes }: Contender): Promise<Contender> {
  const embedded = await openEmbedded({ dataDir: join(folder, "data"), role: "command" });
  const { socket, user, database } = embedded.spec;
  const env = { SCIPFED_DATABASE_URL: `postgres://${user}@localhost/${database}?host=${dirname(socket)}` };
  const port = await freePort();
  const flags = ["--host", "127.0.0.1", "--port", `${port}`, "--index-config", join(folder, "scipfed.toml")];
  const { child, exited } = spawnCli(["index-server", ...flags], { env });
  return whenReady(port, child, exited.finally(embedded.close), { isOurs: true, folder, diskBytes });
}

export const cacheOff = "[cache]\nresponse_mb = 0\n";

/** The `bin/scipfed.js` of an earlier build. */
export const baseline = process.env.SCIPFED_BASELINE;
const ckbProgram = process.env.CKB_BIN;

/** What this build is compared with, in the order of the table's columns. */
export const rivalNames = [...(baseline ? ["Baseline"] : []), ...(ckbProgram ? ["CKB"] : [])];

/** An empty list where there is none. */
export async function startBaseline(options = {}): Promise<Contender[]> {
  return baseline ? [await startOurs({ ...options, program: baseline })] : [];
}

/** An empty list where `CKB_BIN` is not set. */
export async function startCkb(): Promise<Contender[]> {
  if (!ckbProgram) return [];
  const folder = scratchFolder();
  const checkout = initRepository(join(folder, "checkout"));
  checkout.commit({ "README.md": "Nothing is defined here." });
  const place = {
    cwd: checkout.path,
    env: { PATH: process.env.PATH, HOME: folder, CKB_NO_UPDATE_CHECK: "1" },
    stdio: "ignore",
  };
  execFileSync(ckbProgram, ["init"], place);
  const data = join(folder, "data");
  writeFileSync(join(folder, "ckb.toml"), `enabled = true\ndata_dir = ${JSON.stringify(data)}\n`);
  const port = await freePort();
  const flags = [
    "--index-config",
    join(folder, "ckb.toml"),
    "--auth-token",
    token,
    "--host",
    "127.0.0.1",
    "--port",
    `${port}`,
  ];
  const child = spawn(ckbProgram, ["serve", "--index-server", ...flags], place);
  // Write-ahead logs are left out on both sides.
  const diskBytes = async () =>
    readdirSync(data, { recursive: true })
      .filter((path) => !/-(wal|shm)$/.test(path))
      .reduce((sum, path) => sum + statSync(join(data, path)).size, 0);
  return [await whenReady(port, child, once(child, "exit"), { isOurs: false, folder, diskBytes })];
}

/** This build, and then its rivals in the order of `rivalNames`. */
export const startAll = async () => [await startOurs(), ...(await startBaseline()), ...(await startCkb())];

export const stopAll = (servers: Contender[]) => Promise.all(servers.map((server) => server.stop()));

/** Sends a zstd body. All the servers reply once the data can be queried. */
export const upload = (server: Contender, repo: string, body: Buffer, options: UploadOptions = {}) =>
  send(server, repo, body, { ...options, headers: { "Content-Encoding": "zstd" } });

export const changing = (path: string) => [{ path, change_type: "modified" }];
