import { randomBytes } from "node:crypto";
import { type ConnectionSpec, connect, disconnect } from "../connect.ts";
import type { Database } from "../database.ts";

/** Set by the test run's global set-up: the URL of a maintenance database, and the name of the migrated template. */
export const adminUrlVariable = "SCIPFED_TEST_ADMIN_URL";
export const templateVariable = "SCIPFED_TEST_TEMPLATE";

export interface TestDatabase {
  db: Database;
  spec: ConnectionSpec;
  /** For `SCIPFED_DATABASE_URL`. */
  url: string;
  /** Closes `db` and drops the database, even if others are still connected to it. */
  drop(): Promise<void>;
}

export function urlOfDatabase(serverUrl: string, name: string): string {
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return url.href;
}

export async function withConnection<T>(url: string, work: (db: Database) => Promise<T>): Promise<T> {
  const db = connect({ url }, { poolSize: 1 });
  try {
    return await work(db);
  } finally {
    await disconnect(db);
  }
}

/** A database of the test's own: a copy of the migrated template, or with `empty` one that has no schema. */
export async function createTestDatabase({ empty = false } = {}): Promise<TestDatabase> {
  const adminUrl = process.env[adminUrlVariable];
  const template = process.env[templateVariable];
  if (!adminUrl || !template) throw new Error("No test PostgreSQL is running: run vitest from the repository's root");
  const name = `${template}_${randomBytes(5).toString("hex")}`;
  await withConnection(
    adminUrl,
    (admin) => admin`create database ${admin(name)} template ${admin(empty ? "template0" : template)} encoding 'UTF8'`,
  );
  const url = urlOfDatabase(adminUrl, name);
  const db = connect({ url });
  return {
    db,
    spec: { url },
    url,
    async drop() {
      await db.end({ timeout: 0 });
      await withConnection(adminUrl, (admin) => admin`drop database if exists ${admin(name)} with (force)`);
    },
  };
}
