import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { withRepositoryLock } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { project } from "../ingest/project.ts";
import { readDump, restoreDatabase } from "../release/dump.ts";
import { buildIndex } from "../support/indexes.ts";
import { lacking, withNotes } from "../support/notes.ts";
import { get, getAll, repoPath, tryPost, upload, uploadEnded, withToken } from "../support/requests.ts";
import { makeScratch, runCli, startServer } from "../support/server.ts";
import { rename } from "./support.ts";

const scratch = makeScratch();
const inScratch = (name) => join(scratch.path, name);
const origin = await startServer({ database: "embedded" });
afterAll(() => origin.stop().then(scratch.remove));

const paths = async (server, repo) => (await getAll(server, repoPath(repo, "files"))).map(({ path }) => path);
const on = ({ url }) => ({ env: { SCIPFED_DATABASE_URL: url } });

async function succeeds(args, options) {
  const { code, stdout, stderr } = await runCli(args, options);
  expect([code, stderr]).toEqual([0, ""]);
  return stdout;
}

async function newDatabase(options?) {
  const database = await createTestDatabase(options);
  onTestFinished(database.drop);
  return Object.assign(database, { token: origin.token });
}

async function serve(options) {
  const server = await startServer(options);
  onTestFinished(server.stop);
  return server;
}

const first = { ...project("a"), "large.ts": { text: randomBytes(3e6).toString("base64") } };
await upload(origin, "acme/first", withNotes(first, { coverage: lacking(2, "b.ts"), facts: { missed_words: [7] } }));
await rename(origin, "acme/first", "acme/app");
await tryPost(origin, "/v1/pins", { name: "npm app", repo: "acme/app" });
const backup = inScratch("quiet.backup");
await succeeds(["backup", backup], { env: origin.env });

test("a backup of the running embedded database is of one moment, while uploads go on", async () => {
  // Commit cN holds the files f1 to fN.
  await upload(origin, "acme/busy", project("f1"));
  let sent = 1;
  let done = false;
  const file = inScratch("busy.backup");
  const backingUp = succeeds(["backup", file], { env: origin.env }).finally(() => {
    done = true;
  });
  while (!done) await upload(origin, "acme/busy", project(`f${++sent}`), { base: `c${sent - 1}`, commit: `c${sent}` });
  expect(await backingUp).toContain("repositories: 2");
  expect(statSync(file).mode & 0o777).toBe(0o600);

  const dataDir = inScratch("restored");
  await succeeds(["restore", file, "--data-dir", dataDir]);
  const copy = withToken(await serve({ database: "embedded", dataDir }), origin.token);
  const { sync_seq, commit } = await get(copy, repoPath("acme/busy", "meta"));
  expect([commit, (await paths(copy, "acme/busy")).length]).toEqual([`c${sync_seq}`, sync_seq]);
  expect(await getAll(copy, "/v1/uploads", { repo: "acme/busy" })).toHaveLength(sync_seq);
  const { checks } = await get(copy, "/v1/integrity", { repo: "acme/busy" });
  expect(new Set(checks.map(({ problems }) => problems))).toEqual(new Set([0]));
  expect(await get(copy, "/v1/pins")).toEqual(await get(origin, "/v1/pins"));
  await upload(copy, "acme/new", project("fresh"));
  expect((await get(copy, "/v1/search", { q: "res" })).results).toMatchObject([{ repo_id: "acme/new" }]);
});

test("it restores into an ordinary role's own schema of an outside database, and leaves other tables alone", async () => {
  const database = await newDatabase({ empty: true });
  const role = `app_${randomBytes(4).toString("hex")}`;
  await database.db.unsafe(`
    create extension pg_trgm; create role ${role} login password 'secret'; create schema ${role} authorization ${role};
    create table ${role}.invoices as select 1 as id; alter table ${role}.invoices owner to ${role}`);
  onTestFinished(() => database.db.unsafe(`drop owned by ${role}; drop role ${role}`).then(() => {}));
  const url = Object.assign(new URL(database.url), { username: role, password: "secret" }).href;
  await succeeds(["restore", backup], on({ url }));
  await succeeds(["restore", backup, "--replace"], on({ url }));

  const server = await serve({ database: { url, token: origin.token } });
  const exported = async (from) => Buffer.from(await (await from.fetch("/v1/export?repo=acme/first")).arrayBuffer());
  expect((await exported(server)).equals(await exported(origin))).toBe(true);
  expect(await getAll(server, "/v1/audit", { action: "backup.restored" })).toHaveLength(1);
  expect(await database.db`select from ${database.db(role)}.invoices`).toHaveLength(1);
});

test("data is overwritten only with --replace, and a running server then answers from the backup", async () => {
  const database = await newDatabase();
  const server = await serve({ database, env: { SCIPFED_AUTH_TOKEN: "admin" } });
  await upload(server, "acme/app", project("present"));
  expect(await runCli(["restore", backup], on(database))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--replace"),
  });
  expect(await paths(server, "acme/app")).toEqual(["present.ts"]);

  await succeeds(["restore", backup, "--replace"], on(database));
  await expect.poll(() => paths(server, "acme/first")).toEqual(["a.ts", "large.ts"]);
  expect(await paths(server, "acme/app")).toEqual(["a.ts", "large.ts"]);

  const file = inScratch("queued.backup");
  const { upload_id } = await withRepositoryLock(database.db, "acme/late", async () => {
    const queued = await upload(server, "acme/late", project("late"), { queued: true });
    await succeeds(["backup", file], on(database));
    return queued;
  });
  const second = await newDatabase({ empty: true });
  await succeeds(["restore", file], on(second));
  await second.db`update uploads set held_until = now()`;
  expect((await uploadEnded(await serve({ database: second }), upload_id)).state).toBe("succeeded");
});

test("a backup of release 0.1.0's database leaves it as it is, and is migrated as it is restored", async () => {
  const released = await newDatabase({ empty: true });
  const dump = readDump("0.1.0");
  await restoreDatabase(released.db, dump.database);
  const file = inScratch("released.backup");
  await succeeds(["backup", file], on(released));
  expect(await released.db`select from scipfed_migrations`).toHaveLength(1);

  const target = await newDatabase();
  await succeeds(["restore", file], on(target));
  const documents = ({ db }) => db`select repo_id, id, structure, detail, source from documents order by 1, 2`;
  expect(await documents(target)).toEqual(await documents(released));
  expect((await target.db`select from package_claims`).length).toBeGreaterThan(0);
});

const whole = readFileSync(backup);
const edited = (from, to) =>
  gzipSync(Buffer.from(gunzipSync(whole).toString("latin1").replace(from, to), "latin1"), { level: 0 });
const flipped = Buffer.from(whole);
flipped[whole.length >> 1] ^= 1;

test.each([
  ["cut in half", () => whole.subarray(0, whole.length >> 1), "cut short or damaged"],
  ["without its last byte", () => whole.subarray(0, -1), "cut short or damaged"],
  ["with one wrong bit", () => flipped, "cut short or damaged"],
  ["that is an index", () => buildIndex(project("a")), "is not a backup"],
  ["that is another gzip file", () => gzipSync("some text that is long enough"), "is not a backup"],
  ["from a later schema", () => edited(/"migrations":\["./, '"migrations":["x'), "Upgrade scipfed"],
])("a file %s is refused before a database is made", async (_, bytes, message) => {
  const [file, dataDir] = [inScratch("bad.backup"), inScratch("untouched")];
  writeFileSync(file, bytes());
  expect(await runCli(["restore", file, "--data-dir", dataDir])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
  expect(existsSync(dataDir)).toBe(false);
});

test("a restore that PostgreSQL refuses halfway changes nothing", async () => {
  const database = await newDatabase();
  await database.db`insert into repositories (name) values ('kept')`;
  const file = inScratch("unfit.backup");
  // The manifest now names one column fewer than the documents' rows have.
  writeFileSync(file, edited(',"structure"', " ".repeat(12)));
  expect(await runCli(["restore", file, "--replace"], on(database))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("field count"),
  });
  expect(await database.db`select name from repositories`).toEqual([{ name: "kept" }]);
});

test("a backup overwrites a file only with --force, and one that fails leaves the file as it was", async () => {
  const file = inScratch("earlier.backup");
  writeFileSync(file, "earlier");
  expect((await runCli(["backup", file], { env: origin.env })).stderr).toContain("--force");
  expect((await runCli(["backup", file, "--force"])).stderr).toContain("holds no database");
  expect((await runCli(["backup", file, "--force"], on(await newDatabase({ empty: true })))).code).toBe(1);
  expect([readFileSync(file, "utf8"), readdirSync(scratch.path).filter((name) => /partial/.test(name))]).toEqual([
    "earlier",
    [],
  ]);

  await succeeds(["backup", file, "--force"], { env: origin.env });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await succeeds(["restore", file, "--check"])).toContain("is whole");
});
