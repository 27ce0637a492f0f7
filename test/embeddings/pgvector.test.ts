import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { connect, disconnect, keepVectorIndex, openEmbedded, restoreBackup, writeBackup } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { prepareNpmCopy } from "../../packages/store/src/embedded/npm-copy.ts";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { startOwnPostgres } from "../support/postgres.ts";
import { makeScratch, startServer } from "../support/server.ts";
import { eventually } from "../support/waiting.ts";
import { namesOf, semantic, synonyms, testSearchContract, uploadContractData } from "./search-contract.ts";

const [postgres, endpoint] = await Promise.all([
  startOwnPostgres(process.env.SCIPFED_TEST_PGVECTOR_BIN),
  startEmbeddingEndpoint({ synonyms }),
]);
const toml = `embeddings = { model = "mock", url = "${endpoint.url}", batch_size = 256 }`;
const database = { url: postgres.url };
let server = await startServer({ database, toml });
const db = connect(database, { poolSize: 1 });
afterAll(async () => {
  await Promise.all([server.stop(), endpoint.close(), disconnect(db)]);
  await postgres.remove();
});

const indexes = async (on = db) =>
  (await on`select indexrelid::regclass::text as name from pg_index where indisvalid`)
    .map(({ name }) => name)
    .filter((name) => name.includes("by_signs"));
const firstFor = async (q) => namesOf(await semantic(server, q))[0];

beforeAll(async () => {
  // The index is asked only about more than 20,000 symbols.
  await uploadContractData(server, 21);
  await eventually(async () => expect(await indexes()).toEqual(["embeddings_by_signs_64"]));
});

testSearchContract(() => server);

test("those searches used the index", async () => {
  // A session reports its counts at the latest when it ends.
  await server.stop();
  const scans = async () => (await db`select idx_scan from pg_stat_user_indexes where indexrelname ~ 'by_signs'`)[0];
  await expect.poll(async () => (await scans()).idx_scan).toBeGreaterThan(0);
  // Without ingest, nothing but the following tests makes an index.
  server = await startServer({ command: "index-server", database, toml });
});

test("a backup restores into a database without pgvector, vectors and all", async () => {
  const [plain, scratch] = [await createTestDatabase({ empty: true }), makeScratch()];
  onTestFinished(() => plain.drop().then(scratch.remove));
  const path = join(scratch.path, "backup");
  await writeBackup(db, createWriteStream(path), "test");
  await restoreBackup(plain.db, path, { replace: false });
  const vectors = (on) => on`select md5(string_agg(signs::text || vector, '' order by key)), count(*) from embeddings`;
  expect(await vectors(plain.db)).toEqual(await vectors(db));
  expect(await indexes(plain.db)).toEqual([]);
});

test("search goes on when the extension is dropped, and uses it again from a schema off the search path", async () => {
  await db`drop extension vector cascade`;
  expect([await indexes(), await firstFor("fee")]).toEqual([[], "quote"]);
  await db`create schema "Other Place"`;
  await db`create extension vector schema "Other Place"`;
  expect(await keepVectorIndex(db)).toBeUndefined();
  expect([await indexes(), await firstFor("fee")]).toEqual([["embeddings_by_signs_64"], "quote"]);
});

test("an index whose build was cut short is built again", async () => {
  await db`update pg_index set indisvalid = false where indexrelid = 'embeddings_by_signs_64'::regclass`;
  expect(await firstFor("fee")).toBe("quote");
  await keepVectorIndex(db);
  expect(await indexes()).toEqual(["embeddings_by_signs_64"]);
});

test("a role that may not use or create the extension, and a version without indexes of bits, are told why", async () => {
  await db`drop index embeddings_by_signs_64`;
  await db`create role humble in role pg_read_all_stats`;
  await db`grant select on all tables in schema public to humble`;
  const asHumble = () => db`set role humble`.then(() => keepVectorIndex(db)).finally(() => db`reset role`.execute());
  expect(await asHumble()).toMatch(/in a schema that this role may not use/);

  await db`alter extension vector drop operator class "Other Place".bit_hamming_ops using hnsw`;
  await db`drop operator class "Other Place".bit_hamming_ops using hnsw`;
  expect(await keepVectorIndex(db)).toMatch(/older than 0\.7/);

  await db`drop extension vector cascade`;
  expect(await asHumble()).toMatch(/could not run "create extension vector" \(permission denied/);
  expect(await firstFor("fee")).toBe("quote");
});

test("a data folder that uses the extension is not handed to a PostgreSQL that lacks it", async () => {
  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  async function run(postgresBin, statement) {
    const { spec, close } = await openEmbedded({ dataDir: scratch.path, role: "command", durable: false, postgresBin });
    const own = connect(spec);
    return own.unsafe(statement).finally(() => disconnect(own).then(close));
  }
  await run(process.env.SCIPFED_TEST_PGVECTOR_BIN, "create extension vector");
  const lacking = prepareNpmCopy(scratch.path, undefined);
  await expect(run(lacking, "select")).rejects.toThrow(
    `the extension vector, which the PostgreSQL in ${lacking} lacks`,
  );
  expect(await run(undefined, "select '[1]'::vector::text as kept")).toEqual([{ kept: "[1]" }]);
});
