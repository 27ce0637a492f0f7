import { join } from "node:path";
import { connect } from "nats";
import { expect, onTestFinished, test } from "vitest";
import { initRepository } from "../support/git.ts";
import { indexOf, runJob, startCluster, symbolNames } from "./support.ts";

test("with one replica on three nodes, jobs run after the stream's node is killed, and after a second node", async () => {
  const cluster = await startCluster(undefined, 3);
  onTestFinished(cluster.stop);
  const origin = initRepository(join(cluster.folder, "origin"));
  const config = { nats: { replicas: 1 }, repos: [{ id: "app", indexing: { url: origin.path } }] };
  const [server] = await Promise.all([cluster.start("serve", config), cluster.start("indexer", config)]);
  async function expectJobToRun(name) {
    origin.commit({ "prebuilt.scip": indexOf({ "a.ts": [name] }) });
    expect((await runJob(server, { repo: "app" })).state).toBe("succeeded");
    await expect.poll(() => symbolNames(server, "app")).toEqual([name]);
  }

  // The first job may be handed over directly, while the nodes are still electing a leader.
  await expectJobToRun("allWell");
  const admin = await connect({ port: cluster.nats.port, user: "server", pass: "server123" });
  const leader = async () => (await (await admin.jetstreamManager()).streams.info("SCIPFED_JOBS")).cluster.leader;
  for (let n = 0; !(await leader().catch(() => undefined)); n++) await expectJobToRun(`again${n}`);
  const at = Number((await leader()).slice(1));
  await admin.close();

  await cluster.natsNodes[at].kill();
  await expectJobToRun("streamGone");
  expect(server.stderr()).toContain("JetStream failed");
  await cluster.natsNodes[(at + 1) % 3].kill();
  await expectJobToRun("majorityGone");
});
