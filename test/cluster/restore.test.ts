import { execFile } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { urlOfDatabase, withConnection } from "@scipfed/store/testing";
import { afterAll, expect, test } from "vitest";
import { startOwnPostgres } from "../support/postgres.ts";
import { makeScratch } from "../support/server.ts";
import { expectHistoriesKeptApart, serve } from "./two-histories.ts";

const run = promisify(execFile);

// pg_dump refuses a server that is newer than itself, so the server is the one that was installed with it.
const bin = readdirSync("/usr/lib/postgresql")
  .map((major) => `/usr/lib/postgresql/${major}/bin`)
  .findLast((folder) => existsSync(join(folder, "initdb")));
const postgres = await startOwnPostgres(bin);
const scratch = makeScratch();
afterAll(() => postgres.remove().finally(scratch.remove));

const administer = (statement) => withConnection(postgres.url, (db) => db.unsafe(statement));

test.each([
  { into: "the same database", name: "same", flags: ["--clean", "--if-exists", "--single-transaction"] },
  { into: "a new database, table by table", name: "recreated", flags: ["--exit-on-error"] },
])("nothing of a lost history is served after a dump is restored into $into", async ({ name, flags }) => {
  await administer(`create database ${name}`);
  const url = urlOfDatabase(postgres.url, name);
  const dump = join(scratch.path, name);
  const server = await serve(url);
  async function save() {
    await run(join(bin, "pg_dump"), ["--format=custom", "--file", dump, url]);
    return async () => {
      if (name === "recreated") {
        await administer(`drop database ${name} with (force)`);
        await administer(`create database ${name}`);
      }
      await run(join(bin, "pg_restore"), [...flags, "--dbname", url, dump]);
    };
  }
  const startLate = () => serve(url, { command: "index-server" });
  await expectHistoriesKeptApart({ writer: server, readers: [server], save, startLate });
  expect(server.stderr()).toContain("The database's history changed");
});
