import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { ApiError, routes } from "@scipfed/protocol";
import { afterEach, expect, test, vi } from "vitest";
import { decompress } from "zstd-napi";
import { startApp } from "./testing/test-app.ts";

afterEach(() => vi.useRealTimers());

const decoders = { gzip: gunzipSync, zstd: decompress, identity: (bytes) => bytes };
const decode = ({ headers, bytes }) => decoders[headers["content-encoding"] ?? "identity"](bytes).toString();
const accepting = (encodings) => ({ headers: { "accept-encoding": encodings } });
const noise = (length) => createHash("shake256", { outputLength: length }).update("seed").digest("base64");

async function startCached(settings = {}, gate = {}) {
  const server = await startApp(settings, gate);
  const state = { revision: "1", runs: 0, text: "é", during() {} };
  const handler = () => {
    state.during();
    return { data: { run: ++state.runs, text: state.text }, meta: { sync_seq: 1 } };
  };
  server.app.mount(routes.getMeta, handler, { revision: () => state.revision });
  server.app.mount(routes.listRepos, handler, { revision: async ({ caller }) => caller.id });
  const run = async (path = "/index/repos/a/meta", options = {}) => (await server.ask(path, options)).json.data.run;
  return { ...server, state, run };
}

test("a reply is reused until its revision or URL changes", async () => {
  const { state, run } = await startCached();
  expect([await run(), await run(), await run("/index/repos/a/meta?seq=1")]).toEqual([1, 1, 2]);
  state.revision = "2";
  expect([await run(), await run()]).toEqual([3, 3]);
  state.revision = undefined;
  expect([await run(), await run()]).toEqual([4, 5]);
});

test("callers share a reply only if they share its revision", async () => {
  const { run } = await startCached();
  const as = (token) => run("/index/repos", { token });
  expect([await as("read:a"), await as("read:b"), await as("read:a")]).toEqual([1, 2, 1]);
});

test("a cached reply still meets the token, pattern and rate checks", async () => {
  const throttle = ({ id }) => {
    if (id === "write") throw new ApiError("rate_limited", "Slow down", { retryAfter: 1.2 });
  };
  const { ask } = await startCached({}, { throttle });
  const { etag } = (await ask("/index/repos/a/meta")).headers;
  const as = (token) => ask("/index/repos/a/meta", { token, headers: { "if-none-match": etag } });
  expect([(await as("")).status, (await as("read:b")).status, (await as("read")).status]).toEqual([401, 403, 304]);
  expect(await as("write")).toMatchObject({ status: 429, headers: { "retry-after": "2" } });
});

test("a request that is tried before routing is admitted once, whatever comes of it", async () => {
  const counts = { throttled: 0 };
  const throttle = ({ id }) => {
    counts.throttled++;
    if (id === "write") throw new ApiError("rate_limited", "Slow down");
  };
  const { ask, state, run, audited } = await startCached({}, { throttle });
  expect([await run(), await run(), await run()]).toEqual([1, 1, 1]);
  state.revision = "2";
  expect(await run()).toBe(2);
  expect((await ask("/index/repos/a/meta", { token: "write" })).status).toBe(429);
  expect([counts.throttled, audited.length]).toEqual([5, 1]);
});

test("a reply is not kept under a revision that moved while it was made", async () => {
  const { state, run } = await startCached();
  state.during = () => Object.assign(state, { revision: "2", during() {} });
  await run();
  state.revision = "1";
  expect(await run()).toBe(2);
});

test("with the cache off every request runs, and an ETag still gives 304 until the revision moves", async () => {
  const { ask, state, run } = await startCached({ cache: { response_mb: 0 } });
  expect([await run(), await run()]).toEqual([1, 2]);
  const headers = { "if-none-match": (await ask("/index/repos/a/meta")).headers.etag };
  expect(await ask("/index/repos/a/meta", { headers })).toMatchObject({ status: 304, text: "" });
  state.revision = "2";
  expect((await ask("/index/repos/a/meta", { headers })).status).toBe(200);
});

test("the cache drops its oldest replies when their bytes pass its size", async () => {
  const { state, run } = await startCached({ cache: { response_mb: 1 } });
  state.text = "x".repeat(200_000);
  for (let seq = 1; seq <= 6; seq++) await run(`/index/repos/a/meta?seq=${seq}`);
  expect([await run("/index/repos/a/meta?seq=6"), await run("/index/repos/a/meta?seq=1")]).toEqual([6, 7]);
});

test.each(["gzip", "zstd", "identity"])(
  "a cached reply in %s carries the current time, at any size",
  async (encoding) => {
    const { ask, state } = await startCached();
    vi.useFakeTimers({ toFake: ["Date"] });
    for (const text of ["é".repeat(700), noise(30_000), noise(300_000) + "x".repeat(400_000) + noise(9)]) {
      Object.assign(state, { text, revision: `${text.length}`, runs: 0 });
      for (const timestamp of [2_000_000_000, 2_000_000_777]) {
        vi.setSystemTime(timestamp * 1000);
        const reply = await ask("/index/repos/a/meta", accepting(encoding));
        expect(reply.headers["content-encoding"] ?? "identity").toBe(encoding);
        expect(JSON.parse(decode(reply))).toEqual({ data: { run: 1, text }, meta: { sync_seq: 1, timestamp } });
      }
    }
  },
);

test("compression follows Accept-Encoding, and leaves tiny replies alone", async () => {
  const { ask, state } = await startCached();
  const chosen = async (size, encodings) => {
    Object.assign(state, { text: "x".repeat(size), revision: undefined });
    const { headers } = await ask("/index/repos/a/meta", accepting(encodings));
    expect(headers.vary).toBe("Accept-Encoding");
    return headers["content-encoding"];
  };
  expect(await chosen(10, "gzip, zstd")).toBeUndefined();
  expect(await chosen(5000, "gzip, br, zstd")).toBe("zstd");
  expect(await chosen(5000, "GZIP;q=0.5, zstd; q=0")).toBe("gzip");
  expect(await chosen(5000, "br")).toBeUndefined();
  expect(await chosen(1_000_000, "gzip, zstd")).toBe("gzip");
});

test.each(["gzip", "zstd", "identity"])("a streamed reply arrives whole in %s", async (encoding) => {
  const { app, ask } = await startApp();
  const chunks = Array.from({ length: 50 }, (_, n) => Buffer.from(noise(300 * n + 1)));
  const headers = { "content-length": String(Buffer.concat(chunks).length) };
  app.mount(routes.exportSnapshot, () => new Response(ReadableStream.from(chunks), { headers }));
  const reply = await ask("/v1/export?repo=a", accepting(encoding));
  expect(reply.headers["content-encoding"] ?? "identity").toBe(encoding);
  expect(decode(reply)).toBe(chunks.join(""));
});

test("a stream that fails at once is an error reply, and one that fails later is cut off and logged", async () => {
  const { app, ask, logged } = await startApp();
  async function* failing(size) {
    yield Buffer.alloc(size);
    throw new Error(`broke after ${size}`);
  }
  app.mount(routes.exportSnapshot, ({ query }) => new Response(ReadableStream.from(failing(query.seq))));
  expect((await ask("/v1/export?repo=a&seq=1")).status).toBe(500);
  await expect(ask("/v1/export?repo=a&seq=100000")).rejects.toThrow();
  await expect.poll(() => logged.find((line) => line.includes("broke after 100000"))).toContain('"level":"error"');
});
