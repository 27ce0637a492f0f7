import { setTimeout as sleep } from "node:timers/promises";
import { connect, withRepositoryLock } from "@scipfed/store";
import { expect, onTestFinished, test } from "vitest";
import { startOwnPostgres } from "../support/postgres.ts";
import { runCli } from "../support/server.ts";
import { api, indexOf } from "./support.ts";
import { answer, serve, upload } from "./two-histories.ts";

// With this limit on statements, a wait that only the limit ended would outlast the test.
const toml = "database.query_timeout_seconds = 3600";

const send = (server, repo, headers) =>
  api(server, `POST /index/repos/${repo}/upload`, indexOf({ "a.ts": ["sent"] }), headers);

async function ownPostgres() {
  const postgres = await startOwnPostgres();
  onTestFinished(postgres.remove);
  return postgres;
}

/** Takes a repository's lock, and resolves once an upload is waiting for it. */
async function startWaitingUpload(url, server, repo) {
  const db = connect({ url });
  onTestFinished(() => db.end({ timeout: 0 }));
  let unlock: (value?: unknown) => void;
  const holding = () =>
    new Promise((resolve) => {
      unlock = resolve;
    });
  // A freeze ends this connection too.
  withRepositoryLock(db, repo, holding).catch(() => {});
  await expect.poll(() => unlock).toBeDefined();
  const reply = send(server, repo);
  await expect.poll(() => db`select from pg_locks where locktype = 'advisory' and not granted`).toHaveLength(1);
  return { reply, unlock };
}

test("while PostgreSQL is frozen everything ends with a reason, and afterwards service resumes", async () => {
  const postgres = await ownPostgres();
  const [server, leaving] = await Promise.all([serve(postgres.url, { toml }), serve(postgres.url, { toml })]);
  await upload(server, "app", ["before"]);
  const { reply, unlock } = await startWaitingUpload(postgres.url, server, "waiting");
  const thaw = await postgres.freeze();
  const statusOf = async (answered) => (await answered).status;
  async function failureOf(...args) {
    const { code, stdout, stderr } = await runCli(args, { env: server.env });
    return code !== 0 && stdout + stderr;
  }
  const asked = {
    underWay: statusOf(reply),
    direct: statusOf(send(server, "app")),
    queued: statusOf(send(server, "app", { prefer: "respond-async" })),
    query: statusOf(server.fetch("/index/repos/app/files")),
    ready: statusOf(server.fetch("/ready")),
    health: statusOf(server.fetch("/health")),
    shutdown: leaving.stop().then(({ code }) => code),
    startUp: failureOf("ingest", "--port", "0"),
    command: failureOf("token", "list"),
    doctor: failureOf("doctor"),
  };
  const outcomes = await Promise.all(Object.entries(asked).map(async ([name, outcome]) => [name, await outcome]));
  const cannotConnect = expect.stringContaining("Cannot connect to PostgreSQL");
  expect(Object.fromEntries(outcomes)).toEqual({
    ...{ underWay: 503, direct: 503, queued: 503, query: 503, ready: 503, health: 200, shutdown: 0 },
    ...{ startUp: cannotConnect, command: cannotConnect, doctor: cannotConnect },
  });

  thaw();
  unlock();
  expect((await answer(server, "/index/repos/app/symbols")).names).toEqual(["before"]);
  await upload(server, "waiting", ["after"]);
});

test("an upload that waits for its repository's lock is not taken for one that waits on a frozen server", async () => {
  const postgres = await ownPostgres();
  const server = await serve(postgres.url, { toml: "database.query_timeout_seconds = 2" });
  const { reply, unlock } = await startWaitingUpload(postgres.url, server, "app");
  await sleep(8000);
  unlock();
  expect((await reply).status).toBe(200);
});
