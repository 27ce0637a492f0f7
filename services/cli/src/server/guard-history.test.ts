import { routes } from "@scipfed/protocol";
import { followHistory, HistoryChanged } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { guardHistory } from "./guard-history.ts";

async function start() {
  const { db, spec, drop } = await createTestDatabase();
  onTestFinished(drop);
  const history = await followHistory({ spec, db });
  onTestFinished(history.close);
  const guarded = (route, handler) => guardHistory({ mount: (_, wrapped) => wrapped }, history).mount(route, handler);
  return { history, guarded, replaceData: () => db`truncate repositories cascade` };
}

test("a download is cut short, and what it read after a restore is not sent", async () => {
  const { guarded, replaceData } = await start();
  const received = [];
  async function* pieces() {
    yield Buffer.alloc(1 << 20, "a");
    await expect.poll(() => received).toEqual(["a"]);
    await replaceData();
    yield Buffer.from("b");
  }
  const reply = await guarded(routes.exportSnapshot, () => new Response(ReadableStream.from(pieces())))({});
  async function receive() {
    for await (const piece of reply.body) received.push(String.fromCharCode(piece[0]));
  }
  await expect(receive()).rejects.toThrow(HistoryChanged);
  expect(received).toEqual(["a"]);
});

test("a write runs once, and only when the process has entered the present era", async () => {
  const { history, guarded, replaceData } = await start();
  const before = history.era;
  const ranIn = [];
  await replaceData();
  await guarded(routes.createToken, async () => {
    ranIn.push(history.era);
    await replaceData();
  })({});
  expect(ranIn).toHaveLength(1);
  expect(ranIn[0]).not.toBe(before);
});
