import { join } from "node:path";
import { openBus, workerInbox } from "@scipfed/bus";
import { startNats } from "@scipfed/bus/testing";
import { connect } from "nats";
import { describe, expect, onTestFinished, test } from "vitest";
import { repositoryRoot } from "../support/cli.ts";

const env = { NATS_SERVER_PASSWORD: "server123", NATS_WORKER_PASSWORD: "worker123" };
const log = { info() {}, warn() {} };
const heartbeat = { job_id: "1", secret: "s".repeat(32), log: "" };

describe("deploy/nats.conf", () => {
  async function start() {
    const nats = await startNats({ args: ["--config", join(repositoryRoot, "deploy/nats.conf")], env });
    const server = await openBus({ url: nats.url, user: "server", password: "server123" }, log);
    const signIn = (user) => connect({ port: nats.port, user, pass: `${user}123`, inboxPrefix: workerInbox });
    const [admin, worker] = [await signIn("server"), await signIn("worker")];
    onTestFinished(async () => {
      await Promise.all([server.close(), admin.close(), worker.close()]);
      await nats.stop();
    });
    const manager = await admin.jetstreamManager();
    const waiting = async (stream) => (await manager.streams.info(stream)).state.messages;
    server.answer("heartbeat", async () => ({ held: true }));
    server.publish("uploads", { upload_id: "1" });
    server.publish("jobs", { job_id: "1" });
    await expect.poll(() => waiting("SCIPFED_JOBS")).toBe(1);
    return { nats, admin, worker, waiting };
  }

  test("a worker can take a job, acknowledge it and call ingest", async () => {
    const { nats, waiting } = await start();
    const bus = await openBus({ url: nats.url, user: "worker", password: "worker123", inboxPrefix: workerInbox }, log);
    onTestFinished(() => bus.close());
    const taken = [];
    bus.consume("jobs", (message) => taken.push(message));
    await expect.poll(() => taken).toEqual([{ job_id: "1" }]);
    await expect.poll(() => waiting("SCIPFED_JOBS")).toBe(0);
    expect(await bus.call("heartbeat", heartbeat)).toEqual({ held: true });
  });

  test("a worker can do nothing else", async () => {
    const { worker, waiting } = await start();
    const publications = [
      "scipfed.queue.jobs.2",
      "scipfed.queue.uploads.2",
      "$JS.API.STREAM.DELETE.SCIPFED_JOBS",
      "$JS.API.STREAM.PURGE.SCIPFED_JOBS",
      "$JS.API.CONSUMER.DELETE.SCIPFED_JOBS.consumers",
      "$JS.API.CONSUMER.MSG.NEXT.SCIPFED_UPLOADS.consumers",
      "_INBOX.a.b",
      `${workerInbox}.a.b`,
    ];
    const subscriptions = ["scipfed.call.heartbeat", "scipfed.queue.>", "_INBOX.>", ">"];
    const refused = [];
    void (async () => {
      for await (const { permissionContext } of worker.status()) refused.push(permissionContext?.subject);
    })();
    for (const subject of publications) worker.publish(subject);
    for (const subject of subscriptions) worker.subscribe(subject, { callback() {} });
    await expect.poll(() => refused).toEqual([...publications, ...subscriptions]);
    expect([await waiting("SCIPFED_JOBS"), await waiting("SCIPFED_UPLOADS")]).toEqual([1, 1]);
  });

  test("a reply goes only to an inbox, so a call cannot borrow the server's rights", async () => {
    const { admin, worker } = await start();
    const aimedAt = admin.subscribe("scipfed.queue.jobs.2");
    await admin.flush();
    const call = JSON.stringify({ v: 1, body: heartbeat });
    worker.publish("scipfed.call.heartbeat", call, { reply: "scipfed.queue.jobs.2" });
    await worker.request("scipfed.call.heartbeat", call, { timeout: 20_000 });
    await admin.flush();
    expect(aimedAt.getReceived()).toBe(0);
  });

  test("nobody gets in without a password", async () => {
    const { nats } = await start();
    await expect(connect({ port: nats.port })).rejects.toThrow(/Authorization Violation/i);
  });
});
