import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { initRepository } from "../support/git.ts";
import { startReceiver } from "../support/receiver.ts";
import { repositoryRoot, runCli } from "../support/server.ts";
import { api, endedJob, jobLog, sendPush, startCluster, symbolNames } from "./support.ts";

test("a push leads a worker to run scip-typescript, two index servers serve it, and the next is a delta", async () => {
  const [cluster, receiver] = await Promise.all([startCluster(), startReceiver()]);
  onTestFinished(() => Promise.all([cluster.stop(), receiver.close()]));
  const origin = initRepository(join(cluster.folder, "origin"));
  const config = {
    repos: [{ id: "acme/app", indexing: { url: origin.path, webhook_secret: "push-secret" } }],
    webhooks: [{ id: "events", url: receiver.url }],
  };
  const [ingest, worker, ...readers] = await Promise.all(
    ["ingest", "indexer", "index-server", "index-server"].map((command) => cluster.start(command, config)),
  );
  async function push(files) {
    const commit = origin.commit(files);
    const { status, data } = await sendPush(ingest, "repo=acme/app", "push-secret", { ref: "refs/heads/main" });
    expect(status).toBe(202);
    const job = await endedJob(ingest, data.job_ids[0]);
    expect(job, await jobLog(ingest, job.job_id)).toMatchObject({ state: "succeeded", trigger: "push", commit });
    return (await api(ingest, `GET /v1/uploads/${job.upload_ids[0]}`)).data.result;
  }
  const everyReaderHas = (names) =>
    Promise.all(readers.map((at) => expect.poll(() => symbolNames(at, "acme/app", "kind=function")).toEqual(names)));

  const first = await push({
    "package.json": '{"name":"app","version":"1.0.0"}',
    "tsconfig.json": '{"compilerOptions":{"lib":["es5"],"types":[]}}',
    "index.ts": 'export * from "./old";\n',
    "old.ts": "export function greet() {}\n",
    "user.ts": 'import { greet } from "./index";\nexport function main() {\n  greet();\n}\n',
    "other.ts": "export function untouched() {}\n",
  });
  expect(first).toMatchObject({ upload_type: "full", stats: { files: 4 } });
  await everyReaderHas(["greet", "main", "untouched"]);

  // user.ts stays as it is, but what it refers to moves.
  const second = await push({
    "index.ts": 'export * from "./new";\n',
    "old.ts": null,
    "new.ts": "export function greet() {}\nexport function farewell() {}\n",
  });
  expect(second).toMatchObject({ upload_type: "delta", base_commit: first.commit, files_unchanged: 1 });
  await everyReaderHas(["farewell", "greet", "main", "untouched"]);
  const { refs } = (await api(readers[0], "GET /index/repos/acme/app/refs?from_file=user.ts")).data;
  expect(refs.at(-1).to_symbol_id).toBe("scip-typescript npm app 1.0.0 `new.ts`/greet().");

  const events = () => receiver.received.map(({ body }) => JSON.parse(body).type);
  const round = ["refresh.started", "index.updated", "refresh.completed"];
  await expect.poll(events).toEqual([...round, ...round]);
  expect(readdirSync(join(cluster.folder, "jobs"))).toEqual([]);
  expect(await (await worker.fetch("/metrics")).text()).toContain('scipfed_worker_jobs_total{outcome="succeeded"} 2');

  const scraped = await Promise.all(
    [worker, ingest, ...readers].map(async (at) => (await at.fetch("/metrics")).text()),
  );
  const manual = readFileSync(join(repositoryRoot, "docs/monitoring.md"), "utf8");
  expect(new Set(manual.match(/(?<=^\| `)scipfed_\w+/gm))).toEqual(
    // This cluster has no remotes.
    new Set(scraped.join().match(/(?<=# TYPE )scipfed_\w+/g)).add("scipfed_remote_up"),
  );

  for (const process of [worker, ingest, ...readers]) {
    expect([(await process.fetch("/health")).status, (await process.fetch("/ready")).status]).toEqual([200, 200]);
    expect((await process.stop()).code).toBe(0);
  }
}, 120_000);

test("a worker without NATS says what to set", async () => {
  expect(await runCli(["indexer"])).toMatchObject({ code: 2, stderr: expect.stringContaining("SCIPFED_NATS_URL") });
});
