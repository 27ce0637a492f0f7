import { execFile } from "node:child_process";
import { chownSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { postgresAccount } from "../../packages/store/src/embedded/account.ts";
import { prepareBinaries } from "../../packages/store/src/embedded/binaries.ts";
import { initdb, postgresEnvironment, superuser } from "../../packages/store/src/embedded/initdb.ts";
import { makeScratch } from "./cli.ts";

export interface PostgresServer {
  url: string;
  /** Ends every process at once and writes no checkpoint, so the next start recovers from the log. */
  crash(): Promise<void>;
  start(): Promise<void>;
}

export interface OwnPostgres extends PostgresServer {
  /** Restarts the primary to copy it, and starts the copy as a streaming standby. */
  addReplica(): Promise<PostgresServer>;
  remove(): Promise<void>;
}

/** A PostgreSQL that a test may take down: the embedded binaries, or those in `SCIPFED_TEST_POSTGRES_BIN`. */
export async function startOwnPostgres(): Promise<OwnPostgres> {
  const { path: home, remove } = makeScratch();
  const account = postgresAccount(join(home, "data"));
  const bin = prepareBinaries(home, account, { postgresBin: process.env.SCIPFED_TEST_POSTGRES_BIN });
  const run = (program: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)(program, args, { ...account, cwd: home, env: postgresEnvironment });
  const control = (data: string, ...args: string[]): Promise<unknown> =>
    run(join(bin, "pg_ctl"), "--silent", "--pgdata", data, ...args);
  const servers: PostgresServer[] = [];

  function serverIn(data: string, port: number): PostgresServer {
    const options = `-h '' -k ${home} -p ${port} -c fsync=off -c max_connections=200`;
    const server = {
      url: `postgres://${superuser}@localhost:${port}/postgres?host=${encodeURIComponent(home)}`,
      crash: async () => void (await control(data, "stop", "--mode", "immediate")),
      start: async () => void (await control(data, "start", "--log", `${data}.log`, "--options", options)),
    };
    servers.push(server);
    return server;
  }

  if (account) chownSync(home, account.uid, account.gid);
  await initdb({ home, bin, account, durable: false });
  const primary = serverIn("data", 5432);
  await primary.start();
  return {
    ...primary,
    async addReplica() {
      await control("data", "stop", "--mode", "fast");
      await run("cp", "-a", "data", "standby");
      await run("touch", "standby/standby.signal");
      writeFileSync(join(home, "standby/postgresql.auto.conf"), `primary_conninfo = 'host=${home} user=${superuser}'`);
      const replica = serverIn("standby", 5433);
      await primary.start();
      await replica.start();
      return replica;
    },
    async remove() {
      await Promise.allSettled(servers.map((server) => server.crash()));
      remove();
    },
  };
}
