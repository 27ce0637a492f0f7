// Runs the cluster that deploy/ describes as local processes, which end with this one. Only the database outlasts
// them. It takes --port, --data-dir and --index-config.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { findProgram } from "./programs.js";
import { startProxy } from "./proxy.js";
import { root } from "./run.js";

const { values: flags } = parseArgs({
  options: {
    port: { type: "string", default: "8080" },
    "data-dir": { type: "string", default: join(homedir(), ".scipfed-cluster") },
    "index-config": { type: "string" },
  },
});
const fromUser = (path) => resolve(process.env.INIT_CWD ?? ".", path);
const newSecret = () => `s${randomBytes(24).toString("hex")}`;
const cleanups = [];

/** Node 20 cannot import TypeScript by itself. */
async function importSource(path) {
  const { runnerImport } = await import("vite");
  return (await runnerImport(join(root, path), { logLevel: "error" })).module;
}

async function startPostgres() {
  const { openEmbedded } = await importSource("packages/store/src/embedded/open-embedded.ts");
  const named = process.env.SCIPFED_POSTGRES_BIN;
  const folders = { dataDir: fromUser(flags["data-dir"]), postgresBin: named ? fromUser(named) : undefined };
  const { spec, location, origin, close } = await openEmbedded({ ...folders, role: "server" });
  cleanups.push(close);
  console.log([`Database: ${location}`, ...origin].join("\n"));
  return `postgres://${spec.user}@localhost:5432/${spec.database}?host=${encodeURIComponent(dirname(spec.socket))}`;
}

async function startBus() {
  const { startNats } = await importSource("packages/bus/src/testing.ts");
  const env = { NATS_SERVER_PASSWORD: newSecret(), NATS_WORKER_PASSWORD: newSecret() };
  const { port, stop } = await startNats({ args: ["--config", join(root, "deploy/nats.conf")], env, detached: true });
  cleanups.push(stop);
  const urlFor = (user, password) => `nats://${user}:${password}@127.0.0.1:${port}`;
  return { server: urlFor("server", env.NATS_SERVER_PASSWORD), worker: urlFor("worker", env.NATS_WORKER_PASSWORD) };
}

/** Resolves with the address at which the process listens. */
function startProcess(command, env) {
  const args = [join(root, "services/cli/bin/scipfed.js"), command, "--host", "127.0.0.1", "--port", "0"];
  const config = flags["index-config"] ? ["--index-config", fromUser(flags["index-config"])] : [];
  const child = spawn(process.execPath, [...args, ...config], {
    env: { SCIPFED_LOG_FORMAT: "human", ...process.env, ...env },
    stdio: ["ignore", "pipe", "inherit"],
    // Ctrl-C reaches only this script, which stops the processes in an order that lets each drain.
    detached: true,
  });
  const exited = once(child, "exit");
  cleanups.push(() => child.kill() && exited);
  return new Promise((resolve, reject) => {
    exited.then(([code]) => reject(new Error(`scipfed ${command} exited with ${code}`)), reject);
    child.stdout.on("data", (text) => {
      const address = /listening on http:\/\/(\S+)/.exec(text)?.[1];
      if (!address) return;
      console.log(`${command.padEnd(12)} http://${address} (process ${child.pid})`);
      resolve(address);
    });
  });
}

async function startCluster() {
  const token = process.env.SCIPFED_AUTH_TOKEN || newSecret();
  const database = await startPostgres();
  const nats = await startBus();
  const env = { SCIPFED_DATABASE_URL: database, SCIPFED_NATS_URL: nats.server, SCIPFED_AUTH_TOKEN: token };
  const pair = (command) =>
    Promise.all([0, 1].map(() => startProcess(command, { ...env, SCIPFED_REQUIRE_AUTH: "true" })));
  const [ingest, indexServers] = await Promise.all([pair("ingest"), pair("index-server")]);
  await startProcess("indexer", { SCIPFED_NATS_URL: nats.worker });
  if (findProgram("nginx")) {
    const proxy = await startProxy({ port: Number(flags.port), ingest, indexServers });
    cleanups.push(proxy.stop);
    console.log(`${"proxy".padEnd(12)} ${proxy.url}`);
  } else {
    console.log("nginx is not installed, so there is no proxy: send writes to ingest and reads to an index server.");
  }
  console.log(`Admin token: ${token}\nThe cluster is up. Ctrl-C stops it.`);
}

const signalled = new Promise((resolve) => {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, resolve);
});
try {
  await startCluster();
  await signalled;
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
for (const cleanup of cleanups.reverse()) await cleanup();
