import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { ApiError, routes } from "@scipfed/protocol";
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "./testing/test-app.ts";

const impatient = { limits: { client_timeout_seconds: 1 } };

function open(port, head) {
  const socket = connect({ port, host: "127.0.0.1", allowHalfOpen: true });
  onTestFinished(() => void socket.destroy());
  socket.write(head);
  return socket;
}

const request = (line, ...headers) =>
  [`${line} HTTP/1.1`, "Host: x", "Authorization: Bearer admin", "Connection: close", ...headers, "\r\n"].join("\r\n");
const upload = (length, ...headers) => request("POST /index/repos/a/upload", `Content-Length: ${length}`, ...headers);

async function count({ incoming }) {
  let bytes = 0;
  for await (const chunk of incoming) bytes += chunk.length;
  return { data: { bytes } };
}

const refusals = {
  "before reading"() {},
  async "having destroyed the stream"(incoming) {
    for await (const _ of incoming) break;
  },
  async "having paused the stream"(incoming) {
    await once(incoming, "data");
    incoming.pause();
  },
};

test.each(Object.keys(refusals))("a refusal made %s reaches a client that is still sending", async (moment) => {
  const { app, port, url } = await startApp();
  app.mount(routes.uploadFull, async ({ incoming }) => {
    await refusals[moment](incoming);
    throw new ApiError("too_large", "Too much");
  });
  const body = Buffer.alloc(32 << 20);
  // Like Python's clients, this one reads nothing until it has sent everything.
  const socket = open(port, upload(body.length));
  await new Promise((resolve, reject) => socket.write(body, (error) => (error ? reject(error) : resolve())));
  expect(await text(socket)).toMatch(/^HTTP\/1.1 413 .*"too_large"/s);

  const init = { method: "POST", headers: { authorization: "Bearer admin" }, body };
  expect((await (await fetch(`${url}/index/repos/a/upload`, init)).json()).error.code).toBe("too_large");
});

test("a client that asks first is told to continue only if it is let in", async () => {
  const { app, port } = await startApp();
  app.mount(routes.uploadFull, count);
  const refused = open(port, upload(5, "Expect: 100-continue").replace("admin", "read"));
  expect(String(await once(refused, "data"))).toMatch(/^HTTP\/1.1 403 /);
  const admitted = open(port, upload(5, "Expect: 100-continue"));
  expect(String(await once(admitted, "data"))).toMatch(/^HTTP\/1.1 100 /);
  admitted.write("12345");
  expect(await text(admitted)).toContain('"bytes":5');
});

test("a header of 1 MiB is taken, and a much larger one gets a JSON error", async () => {
  const { app, ask } = await startApp();
  app.mount(routes.uploadDelta, ({ header }) => ({ data: header("X-CKB-Changed-Files").length }));
  const send = (size) =>
    ask("/index/repos/a/upload/delta", { method: "POST", headers: { "x-ckb-changed-files": "x".repeat(size) } });
  expect((await send(1 << 20)).json.data).toBe(1 << 20);
  expect(await send(8 << 20)).toMatchObject({ status: 413, json: { error: { code: "too_large" } } });
});

test("stalled headers and stalled bodies get 408, and the handler is released", async () => {
  const { app, port } = await startApp(impatient);
  const outcomes = [];
  app.mount(routes.uploadFull, (request) => count(request).finally(() => outcomes.push("ended")));
  app.mount(routes.createRepo, () => ({ data: {} }));
  const heads = [
    "POST /index/repos HTTP/1.1\r\nHost",
    `${upload(100)}x`,
    request("POST /index/repos", "Content-Length: 9"),
  ];
  for (const reply of await Promise.all(heads.map((head) => text(open(port, head))))) {
    expect(reply).toMatch(/^HTTP\/1.1 408 .*"request_timeout"/s);
  }
  await expect.poll(() => outcomes).toEqual(["ended"]);
});

test("a steady upload, and one that the server holds back, may outlast the time-out", async () => {
  const { app, port } = await startApp(impatient);
  app.mount(routes.uploadFull, async (request) => {
    if (request.header("hold")) await sleep(2500);
    return count(request);
  });
  const held = open(port, upload(1 << 20, "Hold: yes"));
  held.write(Buffer.alloc(1 << 20));
  const steady = open(port, upload(25 * 2048));
  for (let n = 0; n < 25; n++) await sleep(100).then(() => steady.write(Buffer.alloc(2048)));
  expect(await text(steady)).toContain('"bytes":51200');
  expect(await text(held)).toContain('"bytes":1048576');
});

test("a client that stops reading is dropped, and its slot is freed", async () => {
  const { app, port, ask } = await startApp({
    limits: { client_timeout_seconds: 0.5, max_in_flight: 1, max_queued: 0 },
  });
  let started = false;
  app.mount(routes.listRefs, () => {
    started = true;
    return { data: "x".repeat(48 << 20) };
  });
  app.mount(routes.getMeta, () => ({ data: {} }));
  open(port, request("GET /index/repos/a/refs")).pause();
  await expect.poll(() => started).toBe(true);
  await expect.poll(async () => (await ask("/index/repos/a/meta")).status).toBe(200);
});

test("a client that goes away aborts its request's signal, which is not logged as a failure", async () => {
  const { app, port, logged } = await startApp();
  let signal: AbortSignal | undefined;
  app.mount(routes.uploadFull, (request) => {
    signal = request.signal;
    return count(request);
  });
  const socket = open(port, `${upload(100)}x`);
  await expect.poll(() => signal?.aborted).toBe(false);
  socket.destroy();
  await expect.poll(() => logged.join()).toContain('"status":499');
  expect(signal.aborted).toBe(true);
  expect(logged.join()).not.toContain('"level":"error"');
});

test("closing lets a running request finish and takes no new one", async () => {
  const { app, port, close, ask } = await startApp();
  app.mount(routes.uploadFull, count);
  const socket = open(port, upload(2, "Expect: 100-continue"));
  await once(socket, "data");
  const closed = close();
  await expect(ask("/health")).rejects.toThrow("ECONNREFUSED");
  socket.write("12");
  expect(await text(socket)).toContain('"bytes":2');
  await closed;
});

test("pipelined requests are answered in order, and hold no slot once their client has left", async () => {
  const { app, port, ask } = await startApp();
  let started = 0;
  app.mount(routes.getMeta, ({ params }) => ({ data: params.repo }));
  app.mount(routes.exportSnapshot, () => {
    started++;
    return new Response(Buffer.alloc(32 << 20));
  });
  const kept = (path) => request(`GET ${path}`).replace("close", "keep-alive");
  const replies = await text(open(port, kept("/index/repos/a/meta") + request("GET /index/repos/b/meta")));
  expect(replies).toMatch(/"data":"a".*"data":"b"/s);

  const socket = open(port, kept("/v1/export?repo=a").repeat(3)).pause();
  await expect.poll(() => started).toBeGreaterThan(0);
  socket.destroy();
  await expect.poll(async () => (await ask("/metrics")).text).toContain('{lane="transfers",state="running"} 0');
});
