import { spawn } from "node:child_process";
import { chownSync, closeSync, existsSync, mkdirSync, openSync, renameSync } from "node:fs";
import { totalmem } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, disconnect } from "../connect.ts";
import { postgresAccount } from "./account.ts";
import { type Choice, chooseBinaries, rememberChoice } from "./binaries.ts";
import { initdb, postgresEnvironment, superuser } from "./initdb.ts";
import { namingAnother, requireInstalled } from "./installed.ts";
import { livingPostmaster, readIfPresent, readPostmaster, stopPostmaster } from "./postmaster.ts";
import { isListening } from "./sockets.ts";

export const socketInHome = "socket/.s.PGSQL.5432";

interface Launch {
  home: string;
  /** The path by which this process reaches the socket. */
  socket: string;
  durable: boolean;
  postgresBin: string | undefined;
}

const parameters = {
  listen_addresses: "",
  port: 5432,
  // Relative to the data, so that it is short however deep the home lies.
  unix_socket_directories: "../socket",
  unix_socket_permissions: "0700",
  max_connections: 200,
  work_mem: "32MB",
  maintenance_work_mem: "128MB",
  random_page_cost: 1.1,
  // Parallel plans need more of /dev/shm than containers have, and cost short queries more than they save.
  max_parallel_workers_per_gather: 0,
  wal_level: "minimal",
  max_wal_senders: 0,
  wal_buffers: "16MB",
  max_wal_size: "1GB",
  // Ends the statements of a server that was killed, and so frees their locks for the next one.
  client_connection_check_interval: "1s",
  log_checkpoints: "off",
  log_min_error_statement: "panic",
  log_error_verbosity: "terse",
};

/** A sixteenth of the machine's or the container's memory, within bounds. It is taken only as the data grows. */
function sharedBuffers(): string {
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return `${Math.min(Math.max(Math.floor(available / 2 ** 24), 128), 2048)}MB`;
}

const throwawayParameters = { fsync: "off", full_page_writes: "off", shared_buffers: "128MB", max_connections: 400 };

/** How long the backends of a killed PostgreSQL get to notice and exit. */
const leftoverPatienceMs = 30_000;

const majorOf = (data: string): string | undefined => readIfPresent(join(data, "PG_VERSION"))?.trim();

async function isReady({ home, socket }: Launch): Promise<boolean> {
  return readPostmaster(home)?.ready === true && (await isListening(socket));
}

/** Resolves with nothing once PostgreSQL is ready, or with its last words if it exits first. */
async function launch(options: Launch, bin: string): Promise<string | undefined> {
  const { home, durable } = options;
  const data = join(home, "data");
  const account = postgresAccount(data);
  if (!existsSync(data)) await initdb({ home, bin, account, durable });
  mkdirSync(join(home, "socket"), { recursive: true, mode: 0o700 });
  if (account) chownSync(join(home, "socket"), account.uid, account.gid);

  const logPath = join(home, "postgres.log");
  if (existsSync(logPath)) renameSync(logPath, join(home, "postgres.previous.log"));
  const log = openSync(logPath, "a", 0o600);
  const chosen = Object.entries({
    ...parameters,
    ...(durable ? { shared_buffers: sharedBuffers() } : throwawayParameters),
  });
  const child = spawn(join(bin, "postgres"), ["-D", data, ...chosen.map(([name, value]) => `--${name}=${value}`)], {
    ...account,
    cwd: home,
    // The id in a stale lock file may belong to some other process by now. This tells PostgreSQL not to mind that one,
    // and leaves its check for surviving backends in force, which deleting the file would not.
    env: { ...postgresEnvironment, PG_GRANDPARENT_PID: String(readPostmaster(home)?.pid ?? 0) },
    // In a process group of its own, so that Ctrl-C lets the server finish its requests first.
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  child.unref();
  let failure: string | undefined;
  child.on("error", (error) => {
    failure = error.message;
  });
  child.on("exit", () => {
    failure = readIfPresent(logPath)?.trim().split("\n").slice(-6).join("\n") || "it exited without a message";
  });
  while (failure === undefined && !(await isReady(options))) await sleep(5);
  return failure;
}

/** Another build of the same version starts on the data even if it lacks an extension, and then fails its queries. */
async function requireExtensions({ home, socket }: Launch, { bin, notes }: Choice): Promise<void> {
  const db = connect({ socket, user: superuser, database: "postgres" }, { poolSize: 1 });
  const lacking = await db<{ name: string }[]>`
    select extname as name from pg_extension except select name from pg_available_extensions`.finally(() =>
    disconnect(db),
  );
  if (lacking.length === 0) return;
  await stopPostmaster(home);
  const names = lacking.map(({ name }) => name).join(", ");
  const cause = `The data in ${home} uses the extension ${names}, which the PostgreSQL in ${bin} lacks.`;
  throw new Error([`${cause} ${namingAnother}`, ...notes].join("\n"));
}

/**
 * Resolves once PostgreSQL accepts connections. One that a killed server left running is adopted, one that is starting
 * or stopping is waited for, and one that was itself killed recovers from its log. The caller must hold the turn.
 * Returns the notes on the choice of PostgreSQL, if this call made one.
 */
export async function ensurePostgres(options: Launch): Promise<string[]> {
  const { home, postgresBin } = options;
  const data = join(home, "data");
  const deadline = Date.now() + leftoverPatienceMs;
  while (!(await isReady(options))) {
    if (livingPostmaster(home) === undefined && !(await isListening(options.socket))) {
      const choice = chooseBinaries(home, postgresAccount(data), { postgresBin, dataMajor: majorOf(data) });
      const failure = await launch(options, choice.bin);
      if (failure === undefined) {
        if (choice.changed) await requireExtensions(options, choice);
        rememberChoice(home, choice);
        return choice.notes;
      }
      if (!failure.includes("pre-existing shared memory block") || Date.now() > deadline) {
        throw new Error(`The embedded PostgreSQL in ${home} did not start:\n${failure}`);
      }
    } else if (readPostmaster(home)?.ready && Date.now() > deadline) {
      throw new Error(`PostgreSQL runs in ${home} but has lost its socket. Stop it, and start again.`);
    }
    await sleep(50);
  }
  // It was running already. A setting that would fail its next start is refused now.
  if (postgresBin) requireInstalled(postgresBin, postgresAccount(data), majorOf(data));
  return [];
}
