import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { sampled } from "./metrics.ts";

/** A read that the test settles, and the clock by which its results age. */
function heldRead() {
  const reads = [];
  const clock = { now: 0 };
  const spy = vi.spyOn(performance, "now").mockImplementation(() => clock.now);
  onTestFinished(() => spy.mockRestore());
  return { reads, clock, read: () => new Promise((resolve, reject) => reads.push({ resolve, reject })) };
}

test("while a read hangs, scrapes get no figure, old or new, and start no other read", async () => {
  const { reads, read } = heldRead();
  const scrape = sampled(read);
  const first = scrape();
  reads[0].resolve(1);
  expect(await first).toBe(1);

  expect([await scrape(), await scrape(), reads.length]).toEqual([undefined, undefined, 2]);
  reads[1].reject(new Error("Timed out"));
  await setImmediate();
  const recovered = scrape();
  reads[2].resolve(3);
  expect(await recovered).toBe(3);
});

test("a costly read may be slow: its result is reused, bridges the next read, and in the end expires", async () => {
  const { reads, clock, read } = heldRead();
  const scrape = sampled(read, 1000);
  expect(await scrape()).toBeUndefined();
  reads[0].resolve(1);
  await setImmediate();
  expect([await scrape(), reads.length]).toEqual([1, 1]);
  clock.now = 1000;
  expect([await scrape(), reads.length]).toEqual([1, 2]);
  clock.now = 5000;
  expect([await scrape(), reads.length]).toEqual([undefined, 2]);
});
