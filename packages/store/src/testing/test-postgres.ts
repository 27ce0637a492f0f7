import { randomBytes } from "node:crypto";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { openEmbedded } from "../embedded/open-embedded.ts";
import { livingPostmaster } from "../embedded/postmaster.ts";
import { migrate } from "../migrate.ts";
import { adminUrlVariable, templateVariable, urlOfDatabase, withConnection } from "./test-database.ts";

interface ThrowawayPostgres {
  /** Of a superuser, on a socket. */
  url: string;
  /** Holds `data/postmaster.pid`. */
  location: string;
  /** Stops it and removes its files. */
  stop(): Promise<void>;
}

/** An embedded PostgreSQL in a temporary folder, with fsync off. If it is killed, it restarts within a second or so. */
export async function startThrowawayPostgres(): Promise<ThrowawayPostgres> {
  const dataDir = mkdtempSync(join(tmpdir(), "scipfed-pg-"));
  chmodSync(dataDir, 0o711);
  const postgresBin = process.env.SCIPFED_TEST_POSTGRES_BIN;
  const { spec, location, close } = await openEmbedded({ dataDir, postgresBin, role: "server", durable: false });
  const remove = (): void => {
    for (const folder of [location, dataDir]) rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  };
  // An interrupted test run exits without tearing down, and PostgreSQL would outlive it.
  const abandon = (): void => {
    const pid = livingPostmaster(location);
    if (pid !== undefined) process.kill(pid, "SIGQUIT");
    remove();
  };
  process.once("exit", abandon);
  return {
    url: `postgres://${spec.user}@localhost:5432/${spec.database}?host=${encodeURIComponent(dirname(spec.socket))}`,
    location,
    async stop() {
      await close();
      process.off("exit", abandon);
      remove();
    },
  };
}

interface TestTemplate {
  /** What `createTestDatabase` needs in its environment. */
  env: Record<string, string>;
  /** Drops the template and every copy that a test left behind. */
  drop(): Promise<void>;
}

/** Its name is random, so that several test runs can share a server. */
export async function createTestTemplate(adminUrl: string): Promise<TestTemplate> {
  const template = `scipfed_test_${randomBytes(4).toString("hex")}`;
  const drop = (): Promise<void> =>
    withConnection(adminUrl, async (admin) => {
      const left = await admin<{ datname: string }[]>`select datname from pg_database where datname ^@ ${template}`;
      for (const { datname } of left) await admin`drop database if exists ${admin(datname)} with (force)`;
    });
  await withConnection(
    adminUrl,
    (admin) => admin`create database ${admin(template)} template template0 encoding 'UTF8'`,
  );
  try {
    await withConnection(urlOfDatabase(adminUrl, template), migrate);
  } catch (error) {
    await drop();
    throw error;
  }
  return { env: { [adminUrlVariable]: adminUrl, [templateVariable]: template }, drop };
}
