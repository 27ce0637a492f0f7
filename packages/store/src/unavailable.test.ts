import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { connect, disconnect } from "./connect.ts";
import { inTransaction } from "./database.ts";
import { CopyRows, sendCopy } from "./documents/binary-copy.ts";
import { createTestDatabase, openFaultyRoute } from "./testing/index.ts";
import { isDatabaseUnavailable } from "./unavailable.ts";

const { db, url, drop } = await createTestDatabase();
afterAll(drop);
await db`create table numbers (n int4)`;

function copy(tx) {
  const rows = new CopyRows();
  rows.start(1).int(7);
  return sendCopy(tx`copy numbers from stdin (format binary)`, rows);
}

const works = {
  "a query": (on) => on`select ${[1, 2]}::int8[]`,
  "a transaction": (on) => inTransaction(on, (tx) => tx`insert into numbers values (${7})`),
  "a copy": (on) => inTransaction(on, copy),
};

/** Runs `work` on a new connection, and returns its error if it has one. */
async function tryOn(url, work) {
  const pool = connect({ url }, { poolSize: 1 });
  try {
    await work(pool);
  } catch (error) {
    return error;
  } finally {
    await disconnect(pool);
  }
}

describe.each(Object.keys(works))("%s fails as unavailable", (name) => {
  test.each(["reset", "close"])("on a %s at any step, from the greeting to the last answer", async (fault) => {
    const errors = [];
    for (let step = 0, struck = true; struck; step++) {
      let passed = 0;
      const route = await openFaultyRoute(url, () => (passed++ === step ? fault : "pass"));
      errors.push(await tryOn(route.url, works[name]).finally(route.close));
      struck = passed > step;
    }
    expect(errors.at(-1)).toBeUndefined();
    expect(errors.some(Boolean)).toBe(true);
    expect(errors.filter((error) => error && !isDatabaseUnavailable(error))).toEqual([]);
  });

  test.each(["resetAndDestroy", "end"])("when the server's answer to the TLS handshake is %s", async (fault) => {
    const server = createServer((socket) => {
      socket.on("error", () => {});
      socket.once("data", () => socket.once("data", () => socket[fault]()).write("S"));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const error = await tryOn(`postgres://user@127.0.0.1:${server.address().port}/db?sslmode=require`, works[name]);
    expect(error).toSatisfy(isDatabaseUnavailable);
  });
});
