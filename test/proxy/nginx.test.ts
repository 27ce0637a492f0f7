import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { afterAll, expect, test } from "vitest";
import { startProxy } from "../../scripts/proxy.js";

/** Answers with what it was sent. */
async function startEcho(pool) {
  const server = createServer({ maxHeaderSize: 2 ** 21 }, async (incoming, outgoing) => {
    const digest = createHash("sha256");
    for await (const chunk of incoming) {
      digest.update(chunk);
      server.emit("bytes");
    }
    outgoing.end(JSON.stringify({ pool, url: incoming.url, headers: incoming.headers, sha256: digest.digest("hex") }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(server, { at: `127.0.0.1:${server.address().port}` });
}

const [ingest, indexServer, dying] = await Promise.all(["ingest", "index", "index"].map(startEcho));
const proxy = await startProxy({ ingest: [ingest.at], indexServers: [indexServer.at, dying.at] });
const prefixed = await startProxy({ ingest: [ingest.at], indexServers: [indexServer.at], prefixed: true });
afterAll(async () => {
  await Promise.all([proxy.stop(), prefixed.stop()]);
  for (const server of [ingest, indexServer, dying]) server.close();
});

async function send(method, path, { headers, body = [], port = proxy.port } = {}) {
  const sent = request({ host: "127.0.0.1", port, method, path, headers, agent: false });
  Readable.from(body).pipe(sent);
  const [reply] = await once(sent, "response");
  return json(reply);
}

test.each([
  ["POST", "/index/repos/acme/app/upload?branch=a%2Fb", "ingest"],
  ["POST", "/index/repos/acme%2Fapp/upload/delta", "ingest"],
  ["POST", "/index/repos/acme%252Fapp/upload", "ingest"],
  ["POST", "/index/repos/a/upload?root=/symbols:batchGet", "ingest"],
  ["POST", "//.api/scip/upload?repository=a", "ingest"],
  ["DELETE", "/index/repos/acme%252Fapp", "ingest"],
  ["GET", "/index/repos/acme/upload/files", "index"],
  ["GET", "/index/repos/acme%252Fapp/search/symbols?q=a%20b+c", "index"],
  ["GET", "/index/repos/a/symbols/npm%20a%201%20src//%60..%2Fa.ts%60/f().%23upload", "index"],
  ["POST", "/index/repos/acme/app/symbols:batchGet", "index"],
  ["POST", "/index/repos/acme%2Fapp/symbols%3AbatchGet?seq=1", "index"],
  ["GET", "/v1/search?q=/v1/jobs", "index"],
  ["GET", "/scipfed-other/v1/jobs", "index"],
  ["GET", "/", "index"],
])("%s %s reaches %s as it was spelled, with or without a prefix", async (method, url, pool) => {
  expect(await send(method, url)).toMatchObject({ url, pool });
  expect(await send(method, `/scipfed${url}`, { port: prefixed.port })).toMatchObject({ url, pool });
});

test("a header of 1 MiB passes whole", async () => {
  const changes = "x".repeat(2 ** 20);
  const { headers } = await send("POST", "/index/repos/a/upload/delta", {
    headers: { "x-ckb-changed-files": changes },
  });
  expect(headers["x-ckb-changed-files"] === changes).toBe(true);
});

test("a body of 500 MiB is streamed: ingest has its start before the client sends the rest", async () => {
  const [block, digest] = [randomBytes(2 ** 20), createHash("sha256")];
  const started = once(ingest, "bytes");
  async function* body() {
    for (let count = 0; count < 500; count++) {
      digest.update(block);
      yield block;
      await started;
    }
  }
  const reply = await send("POST", "/index/repos/a/upload", { body: body(), headers: { "content-encoding": "zstd" } });
  expect(reply).toMatchObject({ sha256: digest.digest("hex"), headers: { "content-encoding": "zstd" } });
});

test("a client cannot choose its address, and a token in the query stays out of the log", async () => {
  const { headers } = await send("POST", "/.api/scip/upload?github_token=canary", {
    headers: { "x-forwarded-for": "192.0.2.1" },
  });
  expect(headers["x-forwarded-for"]).toBe("127.0.0.1");
  await send("GET", "/logged");
  await expect.poll(proxy.accessLog).toContain("GET /logged 200");
  expect(proxy.accessLog()).not.toContain("canary");
});

test.each([
  ["job-42", /^job-42$/],
  ["not well formed", /^[0-9a-f]{32}$/],
])("for the request id %j, the server and the log get the same well-formed one", async (given, expected) => {
  const id = (await send("GET", "/traced", { headers: { "x-request-id": given } })).headers["x-request-id"];
  expect(id).toMatch(expected);
  await expect.poll(proxy.accessLog).toMatch(new RegExp(`GET /traced 200 .* ${id}$`, "m"));
});

test("reads go on when an index server dies", async () => {
  dying.close().closeAllConnections();
  for (let count = 0; count < 6; count++) expect(await send("GET", "/index/repos")).toMatchObject({ pool: "index" });
});

test("nginx's own error carries the request id", async () => {
  ingest.close().closeAllConnections();
  const reply = await fetch(`${proxy.url}/v1/uploads`, { headers: { "x-request-id": "lost" } });
  expect([reply.status, reply.headers.get("x-request-id")]).toEqual([502, "lost"]);
});
