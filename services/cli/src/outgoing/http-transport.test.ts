import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { createClient } from "@scipfed/client";
import { afterAll, describe, expect, test } from "vitest";
import { httpTransport } from "./http-transport.ts";

const stubs = [];
const server = createServer(async (request, response) => {
  const { method, url, headers } = request;
  // Each test has a path of its own, so a request that was given up on cannot reach a later test.
  const { requests, respond } = stubs[Number(url.split("/")[1])];
  requests.push({ method, url, headers, body: await text(request).catch(() => "") });
  respond(response, requests.length);
});
await once(server.listen(0, "127.0.0.1"), "listening");
afterAll(() => {
  server.closeAllConnections();
  server.close();
});

const url = `http://127.0.0.1:${server.address().port}`;
const envelope = JSON.stringify({ data: { name: "größe" }, meta: {} });
const gzipped = (bytes) => (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(bytes);
const breakOff = (response) => response.writeHead(200, { "content-length": 100 }).write("{", () => response.destroy());

describe.each([
  ["node:http", { transport: httpTransport }],
  ["fetch", {}],
])("by %s", (_, way) => {
  function answering(respond) {
    const requests = [];
    const at = stubs.push({ requests, respond }) - 1;
    return { client: createClient({ url: `${url}/${at}`, token: "secret", retries: 0, ...way }), requests };
  }

  test("a request carries its token, headers and JSON", async () => {
    const { client, requests } = answering((response) => response.end(envelope));
    await client.delete("/v1/tokens/{id}", { id: "a b", body: ["é"] }, { headers: { "X-Extra": "1" } });
    const headers = { authorization: "Bearer secret", "content-type": "application/json", "x-extra": "1" };
    expect(requests).toMatchObject([
      { method: "DELETE", url: expect.stringMatching(/\/v1\/tokens\/a%20b$/), headers, body: '["é"]' },
    ]);
  });

  test.each([
    ["plain", (response) => response.end(envelope)],
    ["after a byte-order mark", (response) => response.end(`\ufeff${envelope}`)],
    ["compressed", gzipped(gzipSync(envelope))],
  ])("a reply is read %s", async (_, reply) => {
    const { client } = answering(reply);
    expect((await client.get("/v1/repos")).data).toEqual({ name: "größe" });
  });

  test.each([
    ["redirected", (response) => response.writeHead(302, { location: `${url}/elsewhere` }).end(), {}],
    ["http_error", (response) => response.writeHead(502).end("<html>"), {}],
    ["reply_too_large", gzipped(gzipSync(" ".repeat(100_000) + envelope)), { maxReplyBytes: 5000 }],
    ["unreachable", gzipped("no gzip"), {}],
    ["unreachable", breakOff, {}],
    ["unreachable", (response) => response.destroy(), {}],
    ["timeout", () => {}, { timeoutMs: 20 }],
    ["timeout", (response) => response.write("{"), { timeoutMs: 20 }],
  ])("a failure is %s (%#)", async (code, reply, options) => {
    const { client } = answering(reply);
    await expect(client.get("/v1/repos", {}, options)).rejects.toMatchObject({ code });
  });

  test("a busy server is asked again", async () => {
    const { client } = answering((response, count) =>
      response.writeHead(count === 1 ? 503 : 200, { "retry-after": "0" }).end(envelope),
    );
    const waits = [];
    await client.get("/v1/repos", {}, { retries: 1, onRetry: (_reason, waitMs) => waits.push(waitMs) });
    expect(waits).toEqual([0]);
  });
});
