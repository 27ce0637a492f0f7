import { expect, test } from "vitest";
import { withCleanups } from "./cleanups.ts";

test("clean-ups run last first, after the work, whose result is kept", async () => {
  const order = [];
  const result = await withCleanups(async (defer) => {
    defer(() => order.push("database"));
    defer(async () => order.push(await Promise.resolve("listener")));
    order.push("work");
    return 7;
  });
  expect([result, order]).toEqual([7, ["work", "listener", "database"]]);
});

test("a failed start unwinds what it had, past a clean-up that fails, and reports its own error", async () => {
  const released = [];
  const started = withCleanups(async (defer) => {
    defer(() => released.push("database"));
    defer(() => Promise.reject(new Error("could not close")));
    throw new Error("port in use");
  });
  await expect(started).rejects.toThrow("port in use");
  expect(released).toEqual(["database"]);
});
