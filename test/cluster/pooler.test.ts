import { spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createTestDatabase, withConnection } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { unprivilegedAccount } from "../../packages/store/src/embedded/account.ts";
import { findProgram } from "../../scripts/programs.js";
import { makeScratch, runCli } from "../support/server.ts";
import { api, indexOf } from "./support.ts";
import { answer, bearer, createToken, serve, upload } from "./two-histories.ts";

/** A PgBouncer on a socket, before a new database. */
async function startPooler(mode, extra = "") {
  const database = await createTestDatabase({ empty: true });
  onTestFinished(database.drop);
  const { path, remove } = makeScratch();
  const account = unprivilegedAccount();
  if (account) chownSync(path, account.uid, account.gid);
  const { hostname, port, username, password, pathname, searchParams } = new URL(database.url);
  const target = `host=${searchParams.get("host") ?? hostname} port=${port || 5432} dbname=${pathname.slice(1)}`;
  const file = join(path, "pgbouncer.ini");
  const configure = (poolMode) =>
    writeFileSync(
      file,
      `[databases]\npooled = ${target} user=${username} ${password && `password=${password}`}\n` +
        `[pgbouncer]\nunix_socket_dir = ${path}\nauth_type = any\ndefault_pool_size = 50\npool_mode = ${poolMode}\n${extra}`,
    );
  configure(mode);
  const child = spawn(findProgram("pgbouncer"), [file], { ...account, stdio: ["ignore", "ignore", "pipe"] });
  onTestFinished(async () => {
    if (child.kill("SIGKILL")) await once(child, "exit");
    remove();
  });
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await expect.poll(() => log).toContain("process up");
  return {
    url: `postgres://${username}@localhost:6432/pooled?host=${encodeURIComponent(path)}`,
    direct: database.url,
    async switchTo(poolMode) {
      configure(poolMode);
      child.kill("SIGHUP");
      await expect.poll(() => log).toContain("re-reading config");
    },
  };
}

async function doctor(url) {
  const { code, stdout } = await runCli(["doctor", "--format", "json"], { env: { SCIPFED_DATABASE_URL: url } });
  return { code, ...JSON.parse(stdout).checks.find(({ check }) => check === "database") };
}

const symbols = "/index/repos/app/symbols";

/** Has the reader cache a token and an index, replaces both, and returns what it answers a second later. */
async function afterRevocationAndUpload(writer, reader, meanwhile = async () => {}) {
  const key = await createToken(writer, "*");
  await upload(writer, "app", ["old"]);
  await expect.poll(async () => (await answer(reader, symbols, bearer(key))).names).toEqual(["old"]);
  await meanwhile();
  expect((await answer(reader, symbols, bearer(key))).names).toEqual(["old"]);
  await api(writer, `DELETE /v1/tokens/${key.key_id}`);
  await upload(writer, "app", ["new"]);
  await sleep(1000);
  return { revoked: (await answer(reader, symbols, bearer(key))).status, names: (await answer(reader, symbols)).names };
}

const ignoring =
  "ignore_startup_parameters = statement_timeout,jit,plan_cache_mode,enable_seqscan,tcp_keepalives_idle," +
  "tcp_keepalives_interval,tcp_keepalives_count,idle_in_transaction_session_timeout";

test.each([
  ["transaction", ""],
  ["transaction", ignoring],
  ["statement", ""],
])("behind a pooler in %s mode the server refuses to start, and it and doctor say why (%#)", async (mode, extra) => {
  const { url } = await startPooler(mode, extra);
  const why = /did not arrive.*transaction or statement mode.*pool_mode = session/;
  const [finding] = await Promise.all([doctor(url), expect(serve(url)).rejects.toThrow(why)]);
  expect(finding).toMatchObject({ code: 1, status: "fail", message: expect.stringMatching(why) });
});

test("in session mode everything works, and doctor says how to regain the planner's settings", async () => {
  const { url } = await startPooler("session");
  const [writer, reader] = await Promise.all(["ingest", "index-server"].map((command) => serve(url, { command })));
  expect(await afterRevocationAndUpload(writer, reader)).toEqual({ revoked: 401, names: ["new"] });
  await api(writer, "POST /index/repos/app/upload", indexOf({ "a.ts": ["queued"] }), { prefer: "respond-async" });
  await expect.poll(async () => (await answer(reader, symbols)).names).toEqual(["queued"]);
  expect(reader.stderr()).not.toContain("bypassed");
  expect(await doctor(url)).toMatchObject({ code: 0, status: "warn", message: expect.stringMatching(/set jit = off/) });
});

test("if the pooler changes to transaction mode under a running server, nothing revoked or stale is served", async () => {
  const pooler = await startPooler("session");
  const writer = await serve(pooler.direct, { command: "ingest" });
  const reader = await serve(pooler.url, { command: "index-server" });
  // The listener keeps its session until it next connects, so that is brought about too.
  async function reconnectListener() {
    await withConnection(
      pooler.direct,
      (db) => db`select pg_terminate_backend(pid) from pg_stat_activity
                 where datname = current_database() and application_name = 'scipfed changes'`,
    );
    await expect.poll(() => answer(reader, symbols).then(reader.stderr)).toContain("The caches are bypassed");
  }
  const fresh = { revoked: 401, names: ["new"] };
  expect(await afterRevocationAndUpload(writer, reader, () => pooler.switchTo("transaction"))).toEqual(fresh);
  expect(await afterRevocationAndUpload(writer, reader, reconnectListener)).toEqual(fresh);
});
