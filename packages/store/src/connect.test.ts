import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { connect, disconnect } from "./connect.ts";
import { createTestDatabase } from "./testing/index.ts";
import { isDatabaseUnavailable } from "./unavailable.ts";

const { db, spec, drop } = await createTestDatabase();
afterAll(drop);

function pool(target, options) {
  const opened = connect(target, options);
  onTestFinished(() => disconnect(opened));
  return opened;
}

const failureOf = (query) => query.then(() => expect.unreachable("the query succeeded")).catch((error) => error);

test("a count is a number, and a 64-bit value keeps every bit", async () => {
  const hash = -(2n ** 63n) + 1n;
  const [row] = await db`select count(*) as count, ${hash}::int8 as hash, ${[1, 2]}::int8[] as ids from (values (1)) v`;
  expect(row).toEqual({ count: 1, hash, ids: [1, 2] });
});

test("connections have JIT off, and a statement limit only if one is asked for", async () => {
  const read = (on) => on`select current_setting('jit') as jit, current_setting('statement_timeout') as timeout`;
  expect(await read(pool(structuredClone(spec)))).toEqual([{ jit: "off", timeout: "0" }]);
  expect(await read(pool(spec, { queryTimeoutSeconds: 30 }))).toEqual([{ jit: "off", timeout: "30s" }]);
});

test.each([
  ["postgres://u:1@localhost:5433/db?host=/run/pg", "/run/pg/.s.PGSQL.5433"],
  ["postgres://u:1@localhost:5433/db?port=5434&host=/run/pg", "/run/pg/.s.PGSQL.5434"],
  ["postgres://u:1@localhost/db?host=/run/pg", "/run/pg/.s.PGSQL.5432"],
])("%s names the socket that libpq would use", (url, path) => {
  expect(pool({ url }).options.path).toBe(path);
});

test("a slow statement is cut off, counts as unavailability, and leaves the pool usable", async () => {
  const limited = pool(spec, { poolSize: 1, queryTimeoutSeconds: 1 });
  expect(isDatabaseUnavailable(await failureOf(limited`select pg_sleep(50)`))).toBe(true);
  expect(await limited`select 1 as one`).toEqual([{ one: 1 }]);
});

test("waiting too long for a free connection counts as unavailability", async () => {
  const limited = pool(spec, { poolSize: 1, queryTimeoutSeconds: 1 });
  const held = await limited.reserve();
  const error = await failureOf(limited`select 1`);
  held.release();
  expect([error.code, isDatabaseUnavailable(error)]).toEqual(["QUEUE_TIMEOUT", true]);
});

test("a connection that is ended under a transaction counts as unavailability, and is replaced", async () => {
  const single = pool(spec, { poolSize: 1 });
  const error = await failureOf(single.begin((tx) => tx`select pg_terminate_backend(pg_backend_pid())`));
  expect(isDatabaseUnavailable(error)).toBe(true);
  expect(await single`select 1 as one`).toEqual([{ one: 1 }]);
});

test("a server that is gone, or that never answers, fails queries and transactions as unavailable", async () => {
  const silent = createServer((socket) => socket.resume().on("error", () => {}));
  await once(silent.listen(0, "127.0.0.1"), "listening");
  const url = `postgres://user@127.0.0.1:${silent.address().port}/db`;
  const errors = [await failureOf(pool({ url })`select 1`)];
  silent.close();
  for (const gone of [{ url }, { socket: `${import.meta.dirname}/absent`, user: "u", database: "d" }]) {
    errors.push(await failureOf(pool(gone)`select 1`), await failureOf(pool(gone).begin(() => {})));
  }
  expect(errors.map(isDatabaseUnavailable)).toEqual([true, true, true, true, true]);
});

test("a wrong query, a missing file and another library's closed connection are not unavailability", async () => {
  const errors = [
    await failureOf(db`select 1 / 0`),
    await failureOf(Promise.resolve().then(() => readFileSync(`${import.meta.dirname}/absent`))),
    Object.assign(new Error("aborted"), { code: "ECONNRESET" }),
    Object.assign(new Error("closed"), { code: "CONNECTION_CLOSED" }),
    new DOMException("stopped", "AbortError"),
    undefined,
  ];
  expect(errors.filter(isDatabaseUnavailable)).toEqual([]);
});
