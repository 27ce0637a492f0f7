import { routes } from "@scipfed/protocol";
import { expect, onTestFinished, test, vi } from "vitest";
import { createShedder } from "./shedder.ts";
import { startApp } from "./testing/test-app.ts";

async function startBlocked(limits) {
  const server = await startApp({ limits });
  const state = { running: 0, most: 0, release() {} };
  const released = new Promise((resolve) => Object.assign(state, { release: resolve }));
  const blocked = async () => {
    state.most = Math.max(state.most, ++state.running);
    await released;
    state.running--;
    return { data: {} };
  };
  server.app.mount(routes.listRefs, blocked);
  server.app.mount(routes.uploadFull, blocked);
  server.app.mount(routes.getMeta, () => ({ data: {} }), { revision: () => "1" });
  return { ...server, state };
}

test("of ten times its capacity, 100 requests run, 50 wait and the rest get 503; then it recovers", async () => {
  const { ask, state } = await startBlocked({ queue_timeout_seconds: 60 });
  await ask("/index/repos/a/meta");
  const statuses = [];
  const flood = [];
  for (let wave = 1; wave <= 10; wave++) {
    for (let n = 0; n < 100; n++) flood.push(ask("/index/repos/a/refs").then(({ status }) => statuses.push(status)));
    await expect.poll(() => state.running + statuses.length).toBe(wave === 1 ? 100 : wave * 100 - 50);
  }
  expect(statuses).toEqual(Array(850).fill(503));
  const shed = { status: 503, headers: { "retry-after": "60" }, json: { error: { code: "overloaded" } } };
  expect(await ask("/index/repos/a/refs")).toMatchObject(shed);
  for (const path of ["/health", "/ready", "/index/repos/a/meta"]) expect((await ask(path)).status).toBe(200);
  expect((await ask("/metrics")).text).toContain('scipfed_http_slots{lane="queries",state="queued"} 50');

  state.release();
  await Promise.all(flood);
  expect(statuses.slice(850)).toEqual(Array(150).fill(200));
  expect(state.most).toBe(100);
  expect((await ask("/index/repos/a/refs")).status).toBe(200);
  await expect.poll(async () => (await ask("/metrics")).text).toContain('{lane="queries",state="running"} 0');
});

test("a request that has waited its time in the queue gets 503", async () => {
  const { ask, state } = await startBlocked({ max_in_flight: 1, queue_timeout_seconds: 0.05 });
  const first = ask("/index/repos/a/refs");
  await expect.poll(() => state.running).toBe(1);
  expect(await ask("/index/repos/a/refs")).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
  state.release();
  expect((await first).status).toBe(200);
});

test("uploads that fill their slots leave those of queries free", async () => {
  const { ask, state } = await startBlocked({ max_in_flight: 1, max_transfers: 2, max_queued: 0 });
  const upload = () => ask("/index/repos/a/upload", { method: "POST" });
  const uploads = [upload(), upload()];
  await expect.poll(() => state.running).toBe(2);
  expect([(await upload()).status, (await ask("/index/repos/a/meta")).status]).toEqual([503, 200]);
  state.release();
  await Promise.all(uploads);
});

test("with a latency target the limit falls while requests are slow, and climbs back", () => {
  const shedder = createShedder({ maxInFlight: 100, maxQueued: 0, queueTimeoutMs: 1, targetLatencyMs: 50 });
  const limitAfter = (requests, latencyMs) => {
    for (let n = 0; n < requests; n++) {
      shedder.enter();
      shedder.leave(latencyMs);
    }
    return shedder.load().limit;
  };
  expect([limitAfter(10, 200), limitAfter(1000, 200), limitAfter(10, 5), limitAfter(2000, 5)]).toEqual([90, 4, 5, 100]);
});

test("a storm of refusals is slowed down, and they are prompt again once it has passed", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const shedder = createShedder({ maxInFlight: 1, maxQueued: 0, queueTimeoutMs: 1 });
  shedder.enter();
  let refused = 0;
  const refusedAfter = async (requests, ms) => {
    for (let n = 0; n < requests; n++) shedder.enter().catch(() => refused++);
    await vi.advanceTimersByTimeAsync(ms);
    return refused;
  };
  expect([await refusedAfter(300, 0), await refusedAfter(0, 1000), await refusedAfter(1, 0)]).toEqual([200, 300, 301]);
});
