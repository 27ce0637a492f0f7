import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { indexOf, runJob, startCluster, symbolNames } from "../cluster/support.ts";
import { initRepository } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { get } from "../support/requests.ts";
import { rename } from "./support.ts";

const cluster = await startCluster();
afterAll(cluster.stop);
const origin = initRepository(join(cluster.folder, "origin"));
const server = await cluster.start("serve", {
  quota: { repository_queue_bytes: 1_000_000 },
  repos: [{ id: "built/old", indexing: { url: origin.path } }],
});
await cluster.start("indexer");

test("a worker indexes a renamed repository from the entry under its old id", async () => {
  origin.commit({ "prebuilt.scip": indexOf({ "a.ts": ["built"] }) });
  await rename(server, "built/old", "built/new");
  expect(await runJob(server, { repo: "built/new" })).toMatchObject({ state: "succeeded", repo_id: "built/new" });
  expect(await symbolNames(server, "built/new")).toEqual(["built"]);
});

test("a worker's chunks count against the quota, and its job fails with the cause", async () => {
  origin.commit({ "prebuilt.scip": buildIndex({ "a.ts": { text: randomBytes(2_000_000).toString("base64") } }) });
  const { state, error } = await runJob(server, { repo: "built/new" });
  expect([state, error.message]).toEqual(["failed", expect.stringContaining("quota.repository_queue_bytes")]);
  expect((await get(server, "/v1/storage")).total.queued_bytes).toBe(0);
});
