import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "nats";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openBus } from "./open.ts";
import { startNats } from "./testing.ts";

const soon = { timeout: 20_000 };
const chunk = { job_id: "1", secret: "s".repeat(32), upload_id: "2", index: 0, bytes: Buffer.from("a") };

async function open(options) {
  const warnings = [];
  const warn = (fields) => warnings.push(fields.reason ?? fields.err.message);
  const bus = await openBus(options, { info() {}, warn });
  onTestFinished(() => bus.close());
  return { bus, warnings };
}

async function connected(options) {
  const opened = await open(options);
  await expect.poll(() => opened.bus.connected(), soon).toBe(true);
  return opened;
}

async function refused(options, reason) {
  const { bus, warnings } = await open(options);
  await expect.poll(() => warnings.join(), soon).toMatch(reason);
  expect(bus.connected()).toBe(false);
}

function folder() {
  const path = mkdtempSync(join(tmpdir(), "scipfed-bus-"));
  onTestFinished(() => rmSync(path, { recursive: true }));
  return path;
}

describe("on a NATS server", { timeout: 40_000 }, () => {
  async function server(args = []) {
    const nats = await startNats({ args });
    onTestFinished(nats.stop);
    return nats;
  }

  test("a bus opened while NATS is down fails calls at once, and delivers its messages later", async () => {
    const nats = await server();
    await nats.kill();
    const { bus } = await open({ url: nats.url });
    const seen = vi.fn();
    bus.consume("uploads", seen);
    bus.publish("uploads", { upload_id: "7" });
    await expect(bus.call("send_chunk", chunk, 60_000)).rejects.toThrow("NATS is out of reach");
    await nats.start();
    await expect.poll(() => seen.mock.calls, soon).toEqual([[{ upload_id: "7" }]]);
  });

  test("queues and calls work again after the server is killed and its store wiped", async () => {
    const nats = await server();
    const { bus: ingest } = await connected({ url: nats.url });
    const { bus: worker } = await connected({ url: nats.url });
    const seen = [];
    worker.consume("jobs", ({ job_id }) => seen.push(job_id));
    ingest.answer("send_chunk", async () => ({ held: true }));
    ingest.publish("jobs", { job_id: "1" });
    await expect.poll(() => seen, soon).toEqual(["1"]);
    await nats.kill();
    await nats.wipe();
    ingest.publish("jobs", { job_id: "2" });
    await nats.start();
    await expect.poll(() => seen.at(-1), soon).toBe("2");
    await expect.poll(() => worker.call("send_chunk", chunk), soon).toEqual({ held: true });
  });

  test("a stream that is deleted under a live connection is made again", async () => {
    const nats = await server();
    const { bus } = await connected({ url: nats.url });
    const seen = [];
    bus.consume("jobs", ({ job_id }) => seen.push(job_id));
    bus.publish("jobs", { job_id: "1" });
    await expect.poll(() => seen, soon).toEqual(["1"]);
    const raw = await connect({ port: nats.port });
    await (await raw.jetstreamManager()).streams.delete("SCIPFED_JOBS");
    await raw.close();
    bus.publish("jobs", { job_id: "2" });
    await expect.poll(() => seen, soon).toEqual(["1", "2"]);
  });

  test("messages of another version, or that are not JSON, are dropped with the reason", async () => {
    const nats = await server();
    const { bus, warnings } = await connected({ url: nats.url });
    const seen = [];
    bus.consume("jobs", ({ job_id }) => seen.push(job_id));
    bus.publish("jobs", { job_id: "1" });
    await expect.poll(() => seen, soon).toEqual(["1"]);
    const raw = await connect({ port: nats.port });
    await raw.jetstream().publish("scipfed.queue.jobs.2", '{"v":2,"body":{"job_id":"2"}}');
    await raw.jetstream().publish("scipfed.queue.jobs.3", "<html>");
    await raw.jetstream().publish("scipfed.queue.jobs.4", '{"v":1,"body":{"job_id":"4","added":true}}');
    await raw.close();
    await expect.poll(() => seen, soon).toEqual(["1", "4"]);
    expect(warnings).toEqual([expect.stringContaining("version 2"), "The message is not JSON"]);
  });

  test("a server that accepts and never speaks is hung up on, and the next in the list is used", async () => {
    const silent = createServer((socket) => socket.resume().once("close", () => silent.emit("hung up")));
    onTestFinished(() => silent.close());
    await once(silent.listen(0, "127.0.0.1"), "listening");
    const url = `127.0.0.1:${silent.address().port}, ${(await server()).url}`;
    await Promise.all([once(silent, "hung up"), connected({ url })]);
  });

  test("a password or a token signs in, from the settings or the URL, and a wrong one is logged", async () => {
    const byPassword = await server(["--user", "ingest", "--pass", "p@ss/word"]);
    await connected({ url: byPassword.url, user: "ingest", password: "p@ss/word" });
    await connected({ url: `nats://ingest:p%40ss%2Fword@127.0.0.1:${byPassword.port}` });
    await connected({ url: `nats://ingest@127.0.0.1:${byPassword.port}`, password: "p@ss/word" });
    await refused({ url: byPassword.url, user: "ingest", password: "wrong" }, /Authorization Violation/i);
    const byToken = await server(["--auth", "t0ken"]);
    await connected({ url: byToken.url, token: "t0ken" });
    await connected({ url: `t0ken@127.0.0.1:${byToken.port}` });
    await refused({ url: byToken.url, credentials_file: join(folder(), "missing.creds") }, /missing\.creds/);
  });

  test("TLS checks both certificates, and tls:// refuses a server without it", async () => {
    const at = folder();
    const [cert, key, config] = ["cert.pem", "key.pem", "nats.conf"].map((name) => join(at, name));
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=nats".split(" ");
    const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
    execFileSync("openssl", [...request, ...names, "-keyout", key, "-out", cert], { stdio: "ignore" });
    writeFileSync(config, `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${cert}", verify: true }`);
    const { port } = await server(["-c", config]);
    const url = `tls://127.0.0.1:${port}`;
    await connected({ url, ca_file: cert, cert_file: cert, key_file: key });
    await refused({ url: `tls://localhost:${port}`, ca_file: cert, cert_file: cert, key_file: key }, /does not match/);
    await refused({ url, cert_file: cert, key_file: key }, /self.signed/);
    await refused({ url, ca_file: cert }, /./);
    await refused({ url: `tls://127.0.0.1:${(await server()).port}` }, /tls/i);
  });
});
