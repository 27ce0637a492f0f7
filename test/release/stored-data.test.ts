import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { migrate } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { compress, decompress } from "zstd-napi";
import { version } from "../../package.json" with { type: "json" };
import { exportOf } from "../support/answers.ts";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import {
  get,
  getAll,
  readerOf,
  repoPath,
  setPrivacy,
  tryGet,
  upload,
  uploadEnded,
  withQuery,
} from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { dumpDatabase, restoreDatabase } from "./dump.ts";
import { hold, rebuilt } from "./rebuilding.ts";

/* Each release leaves a dump here, with its answers to some questions. `npm run release:dump` adds this version's. */

const folder = join(import.meta.dirname, "dumps");
const toml = "[retention]\nsnapshot_days = 100000\nidle_branch_days = 100000\nupload_days = 100000\n";
const digestOf = (bytes) => createHash("sha256").update(bytes).digest("hex");
const notes = (line) => ({
  "notes.ts": [def(symbolsOf("notes")("notes.ts", "note()."), line), ref(moneyId("src/money.ts", "sum()."), 9)],
});

/** Something of everything that is stored: source, history, a branch, parts, privacy, a token and a queued upload. */
async function fill(server) {
  await upload(server, "acme/money", await fixtureIndex("money"), { commit: "m1" });
  await upload(server, "acme/money", await fixtureIndex("money", { source: true }), { commit: "m2" });
  await upload(server, "acme/shop", await fixtureIndex("shop"), { commit: "s1" });
  const part = { root: "tools", indexer: "scip-typescript" };
  await upload(server, "acme/shop", notes(1), { commit: "s2", query: part });
  await upload(server, "acme/shop", notes(2), { base: "s2", commit: "s3", query: { ...part, branch: "pull/1" } });
  await uploadEnded(server, (await upload(server, "acme/hidden", notes(3), { queued: true })).upload_id);
  await setPrivacy(server, "acme/hidden", { expose_paths: false });
}

async function questionsFor(server) {
  const lists = (repo, choice) =>
    ["files", "symbols", "refs", "callgraph"].map((route) => withQuery(repoPath(repo, route), choice));
  const { cursor } = (await tryGet(server, repoPath("acme/money", "refs"), { limit: 5 })).meta;
  const sum = { repo: "acme/money", symbol: moneyId("src/money.ts", "sum().") };
  return [
    "/index/repos",
    "/v1/uploads",
    ...[
      ["acme/money"],
      ["acme/money", { seq: 1 }],
      ["acme/shop"],
      ["acme/shop", { branch: "pull/1" }],
      ["acme/hidden"],
    ].flatMap((each) => lists(...each)),
    withQuery(repoPath("acme/money", "refs"), { limit: 5, cursor }),
    withQuery(repoPath("acme/money", "search/symbols"), { q: "round" }),
    ...["references", "calls", "impact"].map((route) => withQuery(`/v1/${route}`, sum)),
    ...[{ q: "Money.plus" }, { q: "stomersF" }, { q: "asc" }, { q: "equal shares", mode: "text" }].map((query) =>
      withQuery("/v1/search", query),
    ),
    "/v1/dependencies",
    "/v1/snapshots?repo=acme/shop",
    "/v1/changes?repo=acme/money&since=1",
    "/v1/source?repo=acme/money&path=src/format.ts",
  ];
}

async function writeDump(path) {
  const server = await startServer({ toml });
  try {
    await fill(server);
    const reader = await readerOf(server, "acme/*");
    const answers = {};
    for (const question of await questionsFor(server)) answers[question] = await get(reader, question);
    const exported = digestOf(await exportOf(server, "acme/money"));
    const dump = {
      database: await dumpDatabase(server.database.db),
      admin: server.token,
      reader: reader.token,
      answers,
      exported,
    };
    mkdirSync(folder, { recursive: true });
    writeFileSync(path, compress(Buffer.from(JSON.stringify(dump)), { compressionLevel: 19 }));
  } finally {
    await server.stop();
  }
}

const withoutCalls = (answer) =>
  JSON.parse(JSON.stringify(answer), (key, value) =>
    key === "call_edges" || (key === "kind" && ["call", "reference"].includes(value)) ? undefined : value,
  );

const current = join(folder, `${version}.json.zst`);
if (process.env.WRITE_RELEASE_DUMP && !existsSync(current)) await writeDump(current);

test.each(readdirSync(folder))("the database in %s opens, gives the same answers and takes uploads", async (file) => {
  const dump = JSON.parse(decompress(readFileSync(join(folder, file))).toString());
  const database = await createTestDatabase({ empty: true });
  onTestFinished(database.drop);
  await restoreDatabase(database.db, dump.database);
  await migrate(database.db);
  const letRebuild = await hold(database, (sql) => sql`true`);
  const server = await startServer({ toml, database: { url: database.url, token: dump.admin } });
  onTestFinished(server.stop);

  const reader = { fetch: (path) => server.fetch(path, { headers: { authorization: `Bearer ${dump.reader}` } }) };
  expect(Object.keys(dump.answers).length).toBeGreaterThan(30);
  // A later release may add fields.
  for (const [question, answer] of Object.entries(dump.answers))
    expect(await get(reader, question), question).toMatchObject(answer);
  expect(digestOf(await exportOf(server, "acme/money"))).toBe(dump.exported);

  // A rebuild corrects what is a call, and leaves the rest as it was.
  await letRebuild();
  await rebuilt(server);
  for (const [question, answer] of Object.entries(dump.answers)) {
    if (!/callgraph/.test(question)) expect(await get(reader, question), question).toMatchObject(withoutCalls(answer));
  }
  expect(digestOf(await exportOf(server, "acme/money"))).toBe(dump.exported);

  // The stored form is the one that this server would write, so a known document is still known.
  const query = { root: "tools", indexer: "scip-typescript" };
  expect(await upload(server, "acme/shop", notes(2), { base: "s2", commit: "s4", query })).toMatchObject({
    sync_seq: 4,
    documents_written: 0,
  });
  await upload(server, "acme/new", notes(4));
  expect(await getAll(server, "/index/repos")).toHaveLength(4);
});
