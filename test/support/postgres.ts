import { execFile } from "node:child_process";
import { chownSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { postgresAccount } from "../../packages/store/src/embedded/account.ts";
import { chooseBinaries } from "../../packages/store/src/embedded/binaries.ts";
import { initdb, postgresEnvironment, superuser } from "../../packages/store/src/embedded/initdb.ts";
import { withConnection } from "../../packages/store/src/testing/test-database.ts";
import { makeScratch } from "./cli.ts";

export interface PostgresServer {
  url: string;
  /** Ends every process at once and writes no checkpoint, so the next start recovers from the log. */
  crash(): Promise<void>;
  /** Shuts down cleanly. */
  stop(): Promise<void>;
  start(): Promise<void>;
  /** Stops every process with SIGSTOP, and returns the function that lets them go on. */
  freeze(): Promise<() => void>;
}

/** A copy of the primary's files that receives nothing further, as a standby that lags does. */
export interface Copy {
  /** Puts it in place of the primary, which must be down, and starts it there. */
  takeOver(how: "promoted" | "recovered to a point in time" | "as it is"): Promise<void>;
  /** Starts it as a primary at an address of its own. */
  startBeside(): Promise<PostgresServer>;
}

export interface OwnPostgres extends PostgresServer {
  /** Returns a further URL of the primary, and a function that has new connections to it reach another server. */
  addMovableAddress(): { url: string; moveTo(server: PostgresServer): void };
  /** Starts a copy as a streaming standby. */
  addReplica(): Promise<PostgresServer>;
  /** Copies the files of the primary while it runs. */
  copy(): Promise<Copy>;
  /** Copies the files of the primary while it is down. */
  copyStopped(): Promise<Copy>;
  remove(): Promise<void>;
}

async function childrenOf(pid: number): Promise<number[]> {
  const { stdout } = await promisify(execFile)("ps", ["-A", "-o", "ppid=,pid="]);
  const pairs = stdout.split("\n").map((line) => line.trim().split(/\s+/).map(Number));
  return pairs.filter(([parent]) => parent === pid).map(([, child]) => child as number);
}

function signalAll(pids: number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // A session may end between being listed and being signalled.
    }
  }
}

/** A PostgreSQL that a test may take down: the one that a new data folder would get, unless one is named. */
export async function startOwnPostgres(postgresBin = process.env.SCIPFED_TEST_POSTGRES_BIN): Promise<OwnPostgres> {
  const { path: home, remove } = makeScratch();
  const account = postgresAccount(join(home, "data"));
  const { bin } = chooseBinaries(home, account, { postgresBin });
  const run = (program: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)(program, args, { ...account, cwd: home, env: postgresEnvironment });
  const control = async (data: string, ...args: string[]): Promise<void> =>
    void (await run(join(bin, "pg_ctl"), "--silent", "--pgdata", data, ...args));
  const servers: PostgresServer[] = [];
  const frozen = new Set<() => void>();
  let copies = 0;
  let addresses = 0;

  function serverIn(data: string): PostgresServer {
    const port = 5432 + servers.length;
    const options = `-h '' -k ${home} -p ${port} -c fsync=off -c max_connections=200 -c max_wal_size=64MB`;
    const server = {
      url: `postgres://${superuser}@localhost:${port}/postgres?host=${encodeURIComponent(home)}`,
      crash: () => control(data, "stop", "--mode", "immediate"),
      stop: () => control(data, "stop", "--mode", "fast"),
      start: () => control(data, "start", "--log", `${data}.log`, "--options", options),
      async freeze() {
        const pids = [Number.parseInt(readFileSync(join(home, data, "postmaster.pid"), "utf8"), 10)];
        signalAll(pids, "SIGSTOP");
        pids.push(...(await childrenOf(pids[0] as number)));
        signalAll(pids, "SIGSTOP");
        const thaw = (): void => void (frozen.delete(thaw) && signalAll(pids, "SIGCONT"));
        frozen.add(thaw);
        return thaw;
      },
    };
    servers.push(server);
    return server;
  }

  if (account) chownSync(home, account.uid, account.gid);
  await initdb({ home, bin, account, durable: false });
  const primary = serverIn("data");
  await primary.start();

  async function copyFiles(): Promise<string> {
    const folder = `copy${++copies}`;
    await run("cp", "-a", "data", folder);
    rmSync(join(home, folder, "postmaster.pid"), { force: true });
    return folder;
  }

  /** While all its processes are stopped, the files are as a snapshot of the disk would hold them. */
  async function copyRunning(): Promise<string> {
    await withConnection(primary.url, (db) => db`checkpoint`);
    const thaw = await primary.freeze();
    return copyFiles().finally(thaw);
  }

  async function recoverWith(folder: string, signal: string, settings: string): Promise<void> {
    await run("touch", `${folder}/${signal}`);
    writeFileSync(join(home, folder, "postgresql.auto.conf"), settings);
  }

  const asCopy = (folder: string): Copy => ({
    async takeOver(how) {
      rmSync(join(home, "data"), { recursive: true });
      await run("mv", folder, "data");
      if (how === "promoted") await recoverWith("data", "standby.signal", "");
      else if (how !== "as it is") await recoverWith("data", "recovery.signal", "restore_command = 'false'");
      await primary.start();
      if (how === "promoted") await control("data", "promote");
      const recovering = (): boolean => readdirSync(join(home, "data")).includes("recovery.signal");
      while (recovering()) await new Promise((resolve) => setTimeout(resolve, 20));
    },
    async startBeside() {
      const server = serverIn(folder);
      await server.start();
      return server;
    },
  });

  return {
    ...primary,
    addMovableAddress() {
      const port = 6000 + ++addresses;
      function moveTo({ url }: PostgresServer): void {
        rmSync(join(home, `.s.PGSQL.${port}`), { force: true });
        symlinkSync(`.s.PGSQL.${new URL(url).port}`, join(home, `.s.PGSQL.${port}`));
      }
      moveTo(primary);
      return { url: primary.url.replace(":5432/", `:${port}/`), moveTo };
    },
    copy: () => copyRunning().then(asCopy),
    copyStopped: () => copyFiles().then(asCopy),
    async addReplica() {
      const folder = await copyRunning();
      await recoverWith(folder, "standby.signal", `primary_conninfo = 'host=${home} user=${superuser}'`);
      return asCopy(folder).startBeside();
    },
    async remove() {
      for (const thaw of frozen) thaw();
      await Promise.allSettled(servers.map((server) => server.crash()));
      remove();
    },
  };
}
