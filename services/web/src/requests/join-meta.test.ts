import { expect, test } from "vitest";
import { joinMeta } from "./join-meta.ts";

test("an answer keeps the doubts of its earlier replies, each server once, and the last reply's cursor", () => {
  const silent = { server: "far", reason: "timeout" };
  const stale = { server: "origin", synced_at: 1, stale: "It answered 503" };
  const gap = { reason: "unindexed_files", repo_id: "acme/app" };
  const first = { timestamp: 1, cursor: "a", incomplete: [silent], stale_mirrors: [stale], gaps: [gap] };
  const last = { timestamp: 2, cursor: "b", incomplete: [silent] };
  expect(joinMeta([{ meta: first }, { meta: last }])).toEqual({ ...first, ...last });
});

test("replies without doubts make an answer without any", () => {
  expect(joinMeta([{ meta: { timestamp: 1, incomplete: [] } }])).toEqual({ timestamp: 1 });
});
