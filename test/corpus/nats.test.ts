import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { decompress } from "zstd-napi";
import { api, jobLog, runJob, startCluster } from "../cluster/support.ts";
import { initRepository } from "../support/git.ts";

const corpusFile = (name) => readFileSync(join(process.env.SCIPFED_CORPUS_DIR, name));

test("the 29 MB effect index crosses NATS at its default limit of 1 MiB a message, and then a delta of it", async () => {
  const cluster = await startCluster();
  onTestFinished(cluster.stop);
  const origin = initRepository(join(cluster.folder, "origin"));
  const config = { repos: [{ id: "effect", indexing: { url: origin.path } }] };
  const [server] = await Promise.all([cluster.start("serve", config), cluster.start("indexer")]);
  const counts = JSON.parse(corpusFile("counts.json"));

  async function publish(name) {
    origin.commit({ "prebuilt.scip": decompress(corpusFile(`${name}.scip.zst`)) });
    const job = await runJob(server, { repo: "effect" });
    const log = await jobLog(server, job.job_id);
    expect(job.state, log).toBe("succeeded");
    const { files, symbols, refs } = counts[name];
    expect((await api(server, "GET /index/repos/effect/meta")).data.stats).toMatchObject({ files, symbols, refs });
    return log;
  }
  const [, bytes] = /the whole index as upload \d+ \(bytes: (\d+)/.exec(await publish("effect-3.10.19"));
  expect(Number(bytes)).toBeGreaterThan(2 ** 20);
  const [, unchanged] = /a delta of .* (\d+) unchanged/.exec(await publish("effect-3.10.0"));
  expect(Number(unchanged)).toBeGreaterThan(250);
}, 180_000);
