import { randomBytes } from "node:crypto";
import { connect, endUploadSessions, migrate, nameUploadSession, withRepositoryLock } from "@scipfed/store";
import { createTestDatabase, urlOfDatabase, withConnection } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../packages/store/src/changes/listener.ts";
import { notifyChange } from "../../packages/store/src/changes/notify-change.ts";
import { withRepositoryLockIfFree } from "../../packages/store/src/repositories/lock-repository.ts";
import { runCli } from "../support/server.ts";
import { api, indexOf } from "./support.ts";
import { answer, serve, upload } from "./two-histories.ts";

/** An empty database with an ordinary role, which owns a schema of its own name and has no other right. */
async function databaseWithRole() {
  const role = `app_${randomBytes(4).toString("hex")}`;
  const { db, url, drop } = await createTestDatabase({ empty: true });
  onTestFinished(async () => {
    await drop();
    await withConnection(urlOfDatabase(url, "postgres"), (admin) => admin`drop role ${admin(role)}`);
  });
  await db.unsafe(`create role ${role} login password 'secret'; create schema ${role} authorization ${role}`);
  return { db, role, adminUrl: url, url: Object.assign(new URL(url), { username: role, password: "secret" }).href };
}

function open(url) {
  const db = connect({ url }, { poolSize: 1 });
  onTestFinished(() => db.end({ timeout: 0 }));
  return db;
}

test("an ordinary role runs it in its own schema, beside another installation, with pg_trgm in a third", async () => {
  const { db, role, url, adminUrl } = await databaseWithRole();
  await db.unsafe("create schema extensions; create extension pg_trgm schema extensions");
  const refused = await runCli(["doctor"], { env: { SCIPFED_DATABASE_URL: url } });
  expect(refused).toMatchObject({ code: 1, stdout: expect.stringContaining(`usage on schema extensions to ${role}`) });
  await db.unsafe(`grant usage on schema extensions to ${role}`);

  const [inPublic, inOwn] = await Promise.all([serve(adminUrl), serve(url)]);
  await upload(inPublic, "app", ["elsewhere"]);
  await api(inOwn, "POST /index/repos/app/upload", indexOf({ "a.ts": ["ownName"] }), { prefer: "respond-async" });
  await expect.poll(async () => (await answer(inOwn, "/index/repos/app/symbols")).names).toEqual(["ownName"]);
  expect((await answer(inPublic, "/index/repos/app/symbols")).names).toEqual(["elsewhere"]);
  expect(JSON.stringify(await answer(inOwn, "/v1/search?q=wnNa"))).toContain("ownName");

  const crossing = await db`
    select conname from pg_constraint c join pg_class target on target.oid = c.confrelid
    where target.relnamespace <> c.connamespace`;
  expect(crossing).toEqual([]);
  const healthy = await runCli(["doctor"], { env: { SCIPFED_DATABASE_URL: url } });
  expect(healthy).toMatchObject({ code: 0, stdout: expect.stringContaining(`in the schema ${role}, up to date`) });
});

test("a role that may create the extension does so, and one that has no schema is told what to ask for", async () => {
  const { db, role, url } = await databaseWithRole();
  await db.unsafe(`drop schema ${role}; grant create on database "${new URL(url).pathname.slice(1)}" to ${role}`);
  await expect(migrate(open(url))).rejects.toThrow(`"create schema ${role} authorization ${role}"`);
  await db.unsafe(`create schema ${role} authorization ${role}`);
  await migrate(open(url));
  expect(await db`select from pg_tables where tablename = 'uploads' and schemaname = ${role}`).toHaveLength(1);
});

test("installations in two schemas neither hear, lock nor end one another, even as one role", async () => {
  const { db, url, drop } = await createTestDatabase({ empty: true });
  onTestFinished(drop);
  await db.unsafe('create schema one; create schema "Two 2"');
  const [one, two] = ["one", '"Two 2"'].map((schema) => {
    const inSchema = new URL(url);
    inSchema.search += `${inSchema.search ? "&" : ""}search_path=${encodeURIComponent(schema)}`;
    return inSchema.href;
  });
  await Promise.all([migrate(open(one)), migrate(open(two))]);

  const heard = [];
  const listener = await listen({ url: one }, db, (payload) => heard.push(payload));
  onTestFinished(listener.close);
  await notifyChange(open(two), "token", "theirs");
  await notifyChange(open(one), "token", "ours");
  await listener.prove();
  expect(heard).toEqual(['["token","ours"]']);

  const holder = open(one);
  const lease = { id: 1, attempts: 1 };
  await nameUploadSession(holder, lease);
  const seen = [];
  const held = withRepositoryLock(holder, "app", async (tx) => {
    const isFree = (at) => withRepositoryLockIfFree(open(at), "app", async () => true);
    await endUploadSessions(open(two), lease);
    await tx`select pg_sleep(0.1)`;
    seen.push(await isFree(one), await isFree(two));
    await endUploadSessions(open(one), lease);
    await tx`select pg_sleep(10)`;
  });
  await expect(held).rejects.toThrow(/terminating connection|CONNECTION_CLOSED/);
  expect(seen).toEqual([undefined, true]);
});
