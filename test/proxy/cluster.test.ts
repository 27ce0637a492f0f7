import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { routes } from "@scipfed/protocol";
import { stringify } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { indexOf, prebuiltIndexer, runJob, symbolNames } from "../cluster/support.ts";
import { cleanEnvironment, makeScratch, repositoryRoot } from "../support/cli.ts";
import { initRepository } from "../support/git.ts";

test("behind the proxy of a local cluster, every route reaches a process that has it, and a job runs", async () => {
  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  const origin = initRepository(join(scratch.path, "origin"));
  origin.commit({ "prebuilt.scip": indexOf({ "a.ts": ["proxied"] }) });
  const [config, data] = [join(scratch.path, "scipfed.toml"), join(scratch.path, "data")];
  const repos = [{ id: "acme/app", indexing: { url: origin.path } }];
  writeFileSync(config, stringify({ repos, indexer: { commands: [prebuiltIndexer] } }));

  const args = [
    join(repositoryRoot, "scripts/local-cluster.js"),
    "--port=0",
    "--data-dir",
    data,
    "--index-config",
    config,
  ];
  const cluster = spawn(process.execPath, args, { env: cleanEnvironment() });
  const exited = once(cluster, "close");
  onTestFinished(() => cluster.kill() && exited);
  let output = "";
  for (const stream of [cluster.stdout, cluster.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  await expect.poll(() => output, { timeout: 90_000 }).toContain("The cluster is up");
  const [, url, token] = /^proxy +(\S+)\nAdmin token: (\S+)/m.exec(output);
  const proxy = {
    fetch: (path, init) => fetch(url + path, { ...init, headers: { authorization: `Bearer ${token}` } }),
  };

  const unrouted = [];
  for (const { method, path } of Object.values(routes)) {
    const filled = path
      .replace("{repo}", "no%252Fsuch")
      .replace("{provider}", "github")
      .replace(/\{\w+\}/g, "0");
    const reply = await proxy.fetch(filled, { method });
    const text = await reply.text();
    const isMissing = method === "HEAD" ? !reply.ok : /No such route|This path takes/.test(text);
    if (isMissing) unrouted.push(`${method} ${path}`);
  }
  expect(unrouted).toEqual([]);

  expect(await runJob(proxy, { repo: "acme/app" })).toMatchObject({ state: "succeeded" });
  await expect.poll(() => symbolNames(proxy, "acme%252Fapp")).toEqual(["proxied"]);

  cluster.kill("SIGINT");
  expect(await exited).toEqual([0, null]);
  const pids = [...output.matchAll(/\(process (\d+)\)/g)].map(([, pid]) => pid);
  expect(pids.map((pid) => existsSync(`/proc/${pid}`))).toEqual([false, false, false, false, false]);
}, 180_000);
