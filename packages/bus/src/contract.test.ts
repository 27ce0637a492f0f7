import { randomBytes } from "node:crypto";
import { chunkBytes } from "@scipfed/protocol";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import type { Bus } from "./bus.ts";
import { openBus } from "./open.ts";
import { findNatsServer, startNats } from "./testing.ts";

const log = { info() {}, warn() {} };
const soon = { timeout: 20_000 };
const chunk = { job_id: "1", secret: "s".repeat(32), upload_id: "2", index: 0, bytes: Buffer.from("a\nb") };

const inProcess = { name: "the in-process bus", open: async () => ({ bus: await openBus({}, log), stop() {} }) };
const onNats = {
  name: "the bus on NATS",
  async open() {
    const nats = await startNats();
    return { bus: await openBus({ url: nats.url }, log), stop: nats.stop };
  },
};
const implementations = findNatsServer() ? [inProcess, onNats] : [inProcess];

describe.each(implementations)("$name", { timeout: 30_000 }, ({ open }) => {
  let bus: Bus;
  let stop: () => unknown;
  beforeEach(async () => {
    ({ bus, stop } = await open());
    await expect.poll(() => bus.connected(), soon).toBe(true);
  });
  afterEach(async () => {
    await bus.close();
    await stop();
  });

  /** Messages leave in order, so earlier ones are stored once a mark on the other queue has come back. */
  async function published(queue) {
    const other = queue === "jobs" ? "uploads" : "jobs";
    const seen = vi.fn();
    const subscription = bus.consume(other, seen);
    bus.publish(other, { job_id: "mark", upload_id: "mark" });
    await expect.poll(() => seen.mock.calls.length, soon).toBe(1);
    await subscription.stop();
  }

  test("messages wait for a consumer, and arrive in order", async () => {
    const seen = [];
    for (const id of ["1", "2", "3"]) bus.publish("uploads", { upload_id: id });
    await published("uploads");
    bus.consume("uploads", (message) => seen.push(message));
    await expect.poll(() => seen, soon).toEqual([{ upload_id: "1" }, { upload_id: "2" }, { upload_id: "3" }]);
  });

  test("a message replaces an equal one that still waits", async () => {
    const seen = [];
    for (let round = 0; round < 3; round++) {
      bus.publish("jobs", { job_id: "1" });
      await published("jobs");
    }
    bus.publish("jobs", { job_id: "2" });
    bus.consume("jobs", ({ job_id }) => seen.push(job_id));
    await expect.poll(() => seen, soon).toEqual(["1", "2"]);
    bus.publish("jobs", { job_id: "1" });
    await expect.poll(() => seen, soon).toEqual(["1", "2", "1"]);
  });

  test("a busy consumer leaves the messages beyond its concurrency to another", async () => {
    const busy = [];
    const idle = [];
    let release: ((value?: unknown) => void) | undefined;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    bus.consume("jobs", ({ job_id }) => busy.push(job_id) && released, { concurrency: 2 });
    for (const id of ["1", "2", "3", "4", "5"]) bus.publish("jobs", { job_id: id });
    await expect.poll(() => busy.length, soon).toBe(2);
    bus.consume("jobs", ({ job_id }) => idle.push(job_id));
    await expect
      .poll(() => [busy.toSorted(), idle], soon)
      .toEqual([
        ["1", "2"],
        ["3", "4", "5"],
      ]);
    release();
  });

  test("a consumer goes on after its handler throws", async () => {
    const handler = vi.fn().mockRejectedValueOnce(new Error("broken"));
    bus.consume("jobs", handler);
    bus.publish("jobs", { job_id: "1" });
    bus.publish("jobs", { job_id: "2" });
    await expect.poll(() => handler.mock.calls, soon).toEqual([[{ job_id: "1" }], [{ job_id: "2" }]]);
  });

  test("stopping waits for the running handler, and leaves later messages to others", async () => {
    const order = [];
    let release: ((value?: unknown) => void) | undefined;
    const subscription = bus.consume("jobs", async ({ job_id }) => {
      await new Promise((resolve) => {
        release = resolve;
      });
      order.push(`first took ${job_id}`);
    });
    bus.publish("jobs", { job_id: "1" });
    await expect.poll(() => release, soon).toBeDefined();
    const stopped = subscription.stop().then(() => order.push("stopped"));
    bus.publish("jobs", { job_id: "2" });
    await published("jobs");
    release();
    await stopped;
    bus.consume("jobs", ({ job_id }) => order.push(`second took ${job_id}`));
    await expect.poll(() => order, soon).toEqual(["first took 1", "stopped", "second took 2"]);
  });

  test("a malformed message is not published, and the publisher is not troubled", async () => {
    const seen = [];
    bus.consume("jobs", ({ job_id }) => seen.push(job_id));
    bus.publish("jobs", { job_id: "a.>" });
    bus.publish("jobs", { job_id: "1" });
    await expect.poll(() => seen, soon).toEqual(["1"]);
  });

  test("a call carries raw bytes to exactly one of those who answer", async () => {
    const bytes = randomBytes(chunkBytes);
    const handler = vi.fn(async (request) => ({ held: bytes.equals(request.bytes) }));
    bus.answer("send_chunk", handler);
    bus.answer("send_chunk", handler);
    expect(await bus.call("send_chunk", { ...chunk, bytes })).toEqual({ held: true });
    expect(handler).toHaveBeenCalledTimes(1);
  });

  test("a call that is malformed or over 1 MiB is refused before it is sent", async () => {
    const tooLarge = bus.call("read_manifest", {
      ...chunk,
      branch: "b",
      root: "",
      indexer: "i",
      position: [1, 1, "a".repeat(1_048_576)],
    });
    await expect(tooLarge).rejects.toThrow("over the limit of 1048576");
    await expect(bus.call("send_chunk", { ...chunk, index: -1 })).rejects.toMatchObject({ kind: "invalid" });
  });

  test("a call is unanswered when nobody listens any more, or the reply is late", async () => {
    await bus.answer("send_chunk", async () => ({ held: true })).stop();
    await expect(bus.call("send_chunk", chunk)).rejects.toThrow("Nobody answers send_chunk");
    bus.answer("send_chunk", () => new Promise(() => {}));
    await expect(bus.call("send_chunk", chunk, 50)).rejects.toMatchObject({ kind: "unanswered" });
  });

  test("a handler's failure reaches the caller without its details", async () => {
    bus.answer("send_chunk", () => Promise.reject(new Error("password=hunter2")));
    const failure = { kind: "failed", message: "The server failed at send_chunk" };
    await expect(bus.call("send_chunk", chunk)).rejects.toMatchObject(failure);
  });
});
