import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { announce, present, takeTurn } from "./presence.ts";
import { shortPathTo } from "./sockets.ts";

function deepFolder() {
  const top = mkdtempSync(join(tmpdir(), "scipfed-presence-"));
  onTestFinished(() => rmSync(top, { recursive: true }));
  const folder = join(top, "deep".repeat(40));
  mkdirSync(folder);
  return folder;
}

test("turns never overlap, and one that throws frees the next", async () => {
  const short = shortPathTo(deepFolder());
  onTestFinished(short.release);
  const events = [];
  async function work() {
    events.push("in");
    await setImmediate();
    events.push("out");
    throw new Error("failed");
  }
  await Promise.allSettled(Array.from({ length: 10 }, () => takeTurn(short.path, work)));
  expect(events.join(" ")).toBe(Array(10).fill("in out").join(" "));
});

test("without /proc, a temporary link makes a deep folder reachable", async () => {
  const folder = deepFolder();
  const short = shortPathTo(folder, false);
  const presence = await announce(short.path, "server");
  expect(await present(short.path, "server")).toEqual([{ name: presence.name, pid: process.pid }]);
  expect(readdirSync(folder)).toEqual([presence.name]);
  presence.withdraw();
  short.release();
  expect([existsSync(short.path), readdirSync(folder)]).toEqual([false, []]);
});
