import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createDice, documentsOf } from "../ingest/model.ts";
import { project, rowCounts } from "../ingest/project.ts";
import { answersOf, exportOf } from "../support/answers.ts";
import { moneyId } from "../support/fixtures.ts";
import { symbolsOf } from "../support/indexes.ts";
import { lacking, withNotes } from "../support/notes.ts";
import { get, getAll, repoPath, setPrivacy, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { buildWithChangedAnalysis } from "./changed-analysis.ts";
import { readDump, restoreDatabase } from "./dump.ts";
import { hold, pendingOf, rebuilt } from "./rebuilding.ts";

const { program, remove } = await buildWithChangedAnalysis();
afterAll(remove);

const toml = `retention = { snapshot_days = 100000, idle_branch_days = 100000, grace_seconds = 0, interval_seconds = 0.1 }`;

async function newDatabase(options?) {
  const database = await createTestDatabase(options);
  onTestFinished(database.drop);
  return database;
}

async function start(database, options = { program }) {
  const server = await startServer({ toml, database, ...options });
  onTestFinished(server.stop);
  return server;
}

const metric = async (server, name) =>
  Number(new RegExp(`^${name} (.*)`, "m").exec(await (await server.fetch("/metrics")).text())[1]);

const isHeld = ({ db }) =>
  expect
    .poll(
      () =>
        db`select from pg_stat_activity where datname = current_database() and application_name = 'scipfed rebuild' and wait_event_type = 'Lock'`,
      { timeout: 120_000 },
    )
    .toHaveLength(1);

async function everySnapshot(server, repo) {
  const answers = [];
  for (const { sync_seq: seq, stats } of await getAll(server, "/v1/snapshots", { repo })) {
    const { checks } = await get(server, "/v1/integrity", { repo, seq });
    expect(
      checks.filter(({ checked, problems }) => checked === 0 || problems > 0),
      `${repo} at ${seq}`,
    ).toEqual([]);
    answers.push({ seq, stats, ...(await answersOf(server, repo, { seq }, ["a", "omega"])) });
  }
  return answers;
}

test("a released database answers throughout its rebuild, survives kill -9, and ends equal to fresh uploads", async () => {
  const dump = readDump("0.1.0");
  const database = { ...(await newDatabase({ empty: true })), token: dump.admin };
  await restoreDatabase(database.db, dump.database);
  // Only a process that rebuilds nothing can migrate it, since the test must hold the snapshots first.
  await (await start(database, { program, command: "index-server" })).stop();

  const sum = { repo: "acme/money", symbol: moneyId("src/money.ts", "sum().") };
  const [[, released]] = Object.entries(dump.answers).filter(([question]) => question.startsWith("/v1/references"));
  expect(new Set(released.references.map(({ repo_id }) => repo_id)).size).toBeGreaterThan(1);
  // An alias holds its symbol's posting key, which this later release changes.
  const places = released.references.map(({ to_symbol_id: _, ...place }) => place);
  const answersAsReleased = async (server) =>
    expect((await get(server, "/v1/references", sum)).references).toMatchObject(places);

  let release = await hold(database, (db) => db`true`);
  let server = await start(database);
  await isHeld(database);
  expect(await pendingOf(server)).toEqual({ "acme/hidden": 1, "acme/money": 2, "acme/shop": 3 });
  expect(await metric(server, "scipfed_rebuild_pending_snapshots")).toBe(6);
  await answersAsReleased(server);
  const { checks, rebuild_pending } = await get(server, "/v1/integrity", { repo: "acme/money" });
  expect([rebuild_pending, checks.filter(({ problems }) => problems > 0)]).toEqual([true, []]);
  const [{ id: alias }] = (await getAll(server, repoPath("acme/hidden", "symbols"))).filter(
    ({ name }) => name === "note",
  );
  expect((await get(server, "/v1/definition", { repo: "acme/hidden", symbol: alias })).definitions).toHaveLength(1);
  await server.kill();
  await release();

  // Heads come first, so holding the oldest snapshots stops it only when every head is done.
  release = await hold(
    database,
    (db) => db`seq = 1 and seq not in (select head_seq from branches where id = branch_id)`,
  );
  server = await start(database);
  await isHeld(database);
  await expect.poll(() => pendingOf(server)).toEqual({ "acme/money": 1, "acme/shop": 1 });
  expect(await metric(server, "scipfed_rebuilt_documents_total")).toBeGreaterThan(5);
  await answersAsReleased(server);
  expect((await get(server, "/v1/references", { ...sum, seq: 1 })).references).toHaveLength(released.references.length);
  await server.kill();
  await release();

  server = await start(database);
  await rebuilt(server);
  await answersAsReleased(server);
  const fresh = await start(await newDatabase());
  for (const repo of ["acme/money", "acme/shop"]) {
    const snapshots = (await getAll(server, "/v1/snapshots", { repo })).toReversed();
    for (const { sync_seq: seq, branch, parts } of snapshots) {
      const { root = ".", indexer, commit } = parts.at(-1);
      await upload(fresh, repo, await exportOf(server, repo, { seq, root, indexer }), {
        commit,
        query: { branch, root, indexer },
      });
    }
    expect(await everySnapshot(server, repo)).toEqual(await everySnapshot(fresh, repo));
  }
  const symbols = await getAll(server, repoPath("acme/money", "symbols"), { seq: 1 });
  expect(symbols).not.toMatchObject(dump.answers[`${repoPath("acme/money", "symbols")}?seq=1`].symbols);
});

/** Uploads of a few changes each, to two overlapping parts on three branches, with a version bump now and then. */
function randomHistory(seed, length) {
  const dice = createDice(seed);
  const newPart = () => ({
    versions: { app: "1", dep: "1" },
    files: Object.fromEntries(Array.from({ length: 14 }, () => [dice.path(), dice.file(["app", "dep"])])),
  });
  const parts = { ".": newPart(), web: newPart() };
  return Array.from({ length }, (_, step) => {
    const root = step < 2 ? Object.keys(parts)[step] : dice.pick([".", ".", "web"]);
    const part = parts[root];
    part.files[dice.path()] = dice.file(["app", "dep", "old"]);
    if (dice.below(3) === 0) delete part.files[dice.pick(Object.keys(part.files))];
    if (dice.below(8) === 0) part.versions[dice.pick(["app", "dep"])] = `${step}`;
    const branch = step < 2 || dice.below(6) > 0 ? "main" : dice.pick(["next", "tags/v1"]);
    return [documentsOf(part), { commit: `c${step}`, query: { root, branch } }];
  });
}

test("a long history ends equal to fresh uploads, with uploads arriving meanwhile and no row left over", async () => {
  const history = randomHistory(3, 30);
  const [earlier, meanwhile] = [history.slice(0, 26), history.slice(26)];
  const [database, freshDatabase] = [await newDatabase(), await newDatabase()];
  const [before, fresh] = await Promise.all([start(database, {}), start(freshDatabase)]);
  for (const step of earlier) await upload(before, "acme/app", ...step);
  const old = await answersOf(before, "acme/app", {}, ["a", "omega"]);
  const noted = withNotes(project("a"), { coverage: lacking(1, "b.ts"), facts: { missed_words: [7] } });
  for (const each of [before, fresh]) await upload(each, "acme/noted", noted);
  await before.stop();
  for (const step of history) await upload(fresh, "acme/app", ...step);

  const server = await start(database);
  for (const step of meanwhile) await upload(server, "acme/app", ...step);
  await rebuilt(server);
  const answers = await everySnapshot(server, "acme/app");
  expect(answers).toHaveLength(history.length);
  expect(answers).toEqual(await everySnapshot(fresh, "acme/app"));
  expect([old.foundSymbols[1].symbols.length, answers[0].foundSymbols[1].symbols.length > 0]).toEqual([0, true]);
  for (const since of [1, 9, 25]) {
    const changes = (each) => getAll(each, "/v1/changes", { repo: "acme/app", since });
    expect(await changes(server)).toEqual(await changes(fresh));
  }
  const exported = await (await server.fetch("/v1/export?repo=acme/noted")).text();
  expect(exported).toMatch(/"examples":\["b.ts"\].*"missed_words":\[7\]/);
  await expect.poll(() => rowCounts(database.db)).toEqual(await rowCounts(freshDatabase.db));
});

test("a damaged repository answers as before, holds up no other, and is rebuilt once it is repaired", async () => {
  const database = await newDatabase();
  const before = await start(database, {});
  await upload(before, "acme/broken", project("a", "b"));
  await upload(before, "acme/sound", project("c"));
  await setPrivacy(before, "acme/sound", { expose_paths: false });
  await before.stop();
  await database.db`update documents set detail = '\\x01ff' where repo_id = 1 and id = 2`;

  let server = await start(database);
  await expect.poll(() => pendingOf(server)).toEqual({ "acme/broken": 1 });
  expect(server.output()).toMatch(/repair=true.*could not be rebuilt/);
  expect(await metric(server, "scipfed_rebuild_failures_total")).toBe(1);
  const symbol = symbolsOf("app")("lib.ts", "a().");
  expect((await get(server, "/v1/definition", { repo: "acme/broken", symbol })).definitions).toHaveLength(1);

  await upload(server, "acme/broken", project("a", "b"), { query: { repair: true } });
  await rebuilt(server);
  await server.stop();

  // The earlier release could not look up what the later one has stored.
  server = start(database, {});
  await expect(server).rejects.toThrow("indexes that a newer scipfed analysed");
});
