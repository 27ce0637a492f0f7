import { gunzipSync } from "node:zlib";
import { ApiError, defineRoute, routes } from "@scipfed/protocol";
import { connect, disconnect, pingDatabase } from "@scipfed/store";
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "./testing/test-app.ts";

const echo = ({ params, query, body }) => ({ data: { params, query, body } });
const failure = (reply) => [reply.status, reply.json.error.code];

test("a reply is wrapped in the envelope, with the route's status and the time", async () => {
  const { app, ask } = await startApp();
  app.mount(routes.createRepo, ({ body }) => ({ data: body, meta: { total: 1 }, headers: { Location: "/x" } }));
  const reply = await ask("/index/repos", { method: "POST", body: '{"id":"a/b"}' });
  expect(reply).toMatchObject({ status: 201, headers: { location: "/x" }, json: { data: { id: "a/b" } } });
  expect(reply.json.meta).toEqual({ total: 1, timestamp: expect.closeTo(Date.now() / 1000, -2) });
});

test("a symbol reaches its handler with its dots, slashes and percent signs intact", async () => {
  const { app, ask } = await startApp();
  app.mount(routes.getSymbol, echo);
  const reply = await ask("/index/repos/acme%252Fapp/symbols/npm%20p%201%20a/../b//meta/%25().");
  expect(reply.json.data.params).toEqual({ repo: "acme/app", id: "npm p 1 a/../b//meta/%()." });
});

test("an unknown route is 404 and a wrong method 405, both in the envelope", async () => {
  const { app, ask } = await startApp();
  for (const route of [routes.getMeta, routes.listTokens, routes.createToken]) app.mount(route, echo);
  expect(failure(await ask("/v1/nothing"))).toEqual([404, "not_found"]);
  expect(failure(await ask("/index/repos/a/nothing"))).toEqual([404, "not_found"]);
  expect(failure(await ask("/index/repos/a/meta", { method: "POST" }))).toEqual([405, "method_not_allowed"]);
  expect(await ask("/v1/tokens", { method: "PUT" })).toMatchObject({ status: 405, headers: { allow: "GET, POST" } });
  expect(await ask("/index/repos/a/meta", { method: "HEAD" })).toMatchObject({ status: 200, text: "" });
  expect(failure(await ask("/health", { headers: { host: "a b" } }))).toEqual([400, "invalid_request"]);
});

test("checks run in order: token, scope, pattern, id, then the rest", async () => {
  const { app, ask, audited } = await startApp();
  app.mount(routes.uploadFull, echo);
  const post = async (repo, token) =>
    failure(await ask(`/index/repos/${repo}/upload?force=x`, { method: "POST", token }));
  expect(await post("b@d", "")).toEqual([401, "missing_token"]);
  expect(await post("b@d", "read:acme/*")).toEqual([403, "insufficient_scope"]);
  expect(await post("b@d", "write:acme/*")).toEqual([403, "repo_not_allowed"]);
  expect(await post("acme/../b", "write:acme/*")).toEqual([400, "invalid_id"]);
  expect(await post("", "write")).toEqual([400, "missing_id"]);
  expect(await post("acme/b", "write:acme/*")).toEqual([400, "invalid_request"]);
  expect(audited.map(({ detail }) => detail.code)).toEqual(["missing_token", "insufficient_scope", "repo_not_allowed"]);
});

test("a repository named in the query or the body is checked against the token's patterns", async () => {
  const { app, ask } = await startApp();
  app.mount(routes.listSnapshots, echo);
  app.mount(routes.createRepo, echo);
  const token = "write:mine";
  expect(failure(await ask("/v1/snapshots?repo=&repo=theirs", { token }))).toEqual([403, "repo_not_allowed"]);
  expect(failure(await ask("/v1/snapshots?repo=mine&repo=theirs", { token }))).toEqual([400, "invalid_request"]);
  expect(failure(await ask("/v1/snapshots", { token }))).toEqual([400, "missing_id"]);
  const create = async (body) => failure(await ask("/index/repos", { method: "POST", token, body }));
  expect(await create('{"id":"theirs","name":5}')).toEqual([403, "repo_not_allowed"]);
  expect(await create('{"id":["theirs"]}')).toEqual([400, "invalid_id"]);
  expect(await create("{}")).toEqual([400, "missing_id"]);
  expect(await create("null")).toEqual([400, "invalid_request"]);
});

test("query values become what the schema asks for, and an empty one is unset", async () => {
  const { app, ask } = await startApp();
  app.mount(routes.search, echo);
  app.mount(routes.listTokens, echo);
  const { query } = (await ask("/v1/search?q=12+%C3%A9&repo=a*&repo=b&limit=7&kind=&mode=&other=1")).json.data;
  expect(query).toEqual({ q: "12 é", repo: ["a*", "b"], limit: 7, mode: "name" });
  expect((await ask("/v1/tokens?show_revoked=True")).json.data.query.show_revoked).toBe(true);
  expect((await ask("/v1/tokens?show_revoked=0")).json.data.query.show_revoked).toBe(false);
  for (const limit of ["x", "1.5", "0", "0x10", "99999999999999999999"]) {
    expect((await ask(`/v1/search?limit=${limit}`)).json.error.message).toMatch(/^limit: /);
  }
});

test("a refused parameter is named, with the cause in plain words", async () => {
  const { app, ask } = await startApp();
  for (const route of [routes.search, routes.resolveName]) app.mount(route, echo);
  const causes = {
    [`/v1/search?q=${"x".repeat(257)}`]: "q: must have at most 256 characters",
    "/v1/search?limit=0": "limit: must be at least 1",
    "/v1/search?position_encoding=ascii": "position_encoding: must be one of utf-8, utf-16, utf-32",
    "/v1/search?q=a&q=b": "q is given more than once, with different values",
    "/v1/search?limit=1&q=a%00": "q holds a NUL character",
    "/v1/names": "name is required",
  };
  for (const [path, cause] of Object.entries(causes)) expect((await ask(path)).json.error.message).toBe(cause);
});

test("NUL in a path, a query or a JSON string is refused before the handler", async () => {
  const { app, ask } = await startApp();
  for (const route of [routes.getSymbol, routes.search, routes.batchGetSymbols, routes.getUpload])
    app.mount(route, echo);
  const post = (body) => ask("/index/repos/a/symbols:batchGet", { method: "POST", body });
  const paths = ["/index/repos/a%00/symbols/x", "/index/repos/a/symbols/x%2500", "/v1/search?q=%00", "/v1/uploads/%00"];
  const replies = [...paths.map((path) => ask(path)), post('{"ids":["\\u0000"]}'), post('{"ids":["\\ud800"]}')];
  expect((await Promise.all(replies)).map(({ status }) => status)).toEqual(Array(6).fill(400));
  expect((await post('{"ids":["\\\\u0000","\\ud83d\\ude00"]}')).json.data.body.ids).toEqual(["\\u0000", "😀"]);
});

test("a JSON body is read in any common encoding, whatever its Content-Type", async () => {
  const { app, ask } = await startApp({ limits: { max_json_bytes: 200 } });
  app.mount(routes.createRepo, echo);
  const post = (body, headers = { "content-type": "text/xml" }) =>
    ask("/index/repos", { method: "POST", body, headers });
  const text = '{"id":"a",\r\n"name":"é😀"}';
  for (const spelled of [text, `\ufeff${text}`]) {
    for (const body of [spelled, Buffer.from(spelled, "utf16le"), Buffer.from(spelled, "utf16le").swap16()]) {
      expect((await post(body)).json.data.body).toEqual({ id: "a", name: "é😀" });
    }
  }
  expect((await post(Buffer.from('{"id":"a","name":"é"}', "latin1"))).json.error.message).toMatch(/not valid UTF-8/);
  expect((await post("{id:1}")).json.error.message).toMatch(/not valid JSON/);
  expect((await post('{"id":"a","name":1}')).json.error.message).toMatch(/^name: expected string/);
  expect(failure(await post(" ".repeat(201)))).toEqual([413, "too_large"]);
  expect(failure(await post(" ".repeat(201), { "transfer-encoding": "chunked" }))).toEqual([413, "too_large"]);
});

test("each kind of error has its reply, and an unknown one shows nothing", async () => {
  const { app, ask, logged } = await startApp();
  const db = connect({ socket: "/nonexistent/.s.PGSQL.5432", user: "x", database: "x" });
  onTestFinished(() => disconnect(db));
  app.mount(routes.getMeta, () => pingDatabase(db));
  app.mount(routes.listRefs, () => Promise.reject(new Error("private detail")));
  app.mount(routes.uploadDelta, () => {
    throw new ApiError("base_commit_mismatch", "Moved", { currentCommit: "abc" });
  });
  expect(await ask("/index/repos/a/meta")).toMatchObject({ status: 503, headers: { "retry-after": "2" } });
  const unknown = await ask("/index/repos/a/refs?github_token=hunter2");
  expect(failure(unknown)).toEqual([500, "internal_error"]);
  expect(unknown.text).not.toContain("private detail");
  expect(logged.join()).toContain("private detail");
  expect(logged.join()).not.toContain("hunter2");
  const flat = { error: "Moved", code: "base_commit_mismatch", current_commit: "abc" };
  expect((await ask("/index/repos/a/upload/delta", { method: "POST" })).json).toEqual(flat);
});

test("a plain-text route gets plain-text errors, and may be asked for with a doubled slash", async () => {
  const { app, ask } = await startApp();
  const route = { method: "POST", path: "/.api/x", tag: "", summary: "", access: "write", produces: "text/plain" };
  app.mount(defineRoute(route), () => new Response(null, { status: 204 }));
  app.mount(defineRoute({ ...route, method: "HEAD" }), () => new Response(null));
  expect((await ask("//.api/x", { method: "POST" })).status).toBe(204);
  expect((await ask("//.api/x", { method: "HEAD" })).status).toBe(200);
  expect(await ask("/.api/x")).toMatchObject({ status: 405, headers: { allow: "HEAD, POST" } });
  expect(await ask("/.api/x", { method: "POST", token: "" })).toMatchObject({ text: "missing_token: No token\n" });
});

test("pages are served with no token, but never in the API's place", async () => {
  const { app, ask } = await startApp();
  app.servePages((path) => (path === "/gone" ? undefined : new Response(`page ${path}`)));
  expect((await ask("/a/b?c", { token: "" })).text).toBe("page /a/b");
  for (const path of ["/gone", "/v1/typo", "/index/repos/a/typo"]) expect((await ask(path)).status).toBe(404);
});

test("a page is compressed, and is not sent again to a browser that has it", async () => {
  const { app, ask } = await startApp();
  app.servePages(() => new Response("page", { headers: { "content-type": "text/html", etag: 'W/"one"' } }));
  const withHeaders = (headers) => ask("/a", { headers });
  expect(String(gunzipSync((await withHeaders({ "accept-encoding": "gzip, zstd" })).bytes))).toBe("page");
  const unchanged = { status: 304, headers: { etag: 'W/"one"', "x-request-id": expect.any(String) } };
  expect(await withHeaders({ "if-none-match": 'W/"one"' })).toMatchObject(unchanged);
  expect((await withHeaders({ "if-none-match": 'W/"two"' })).status).toBe(200);
  expect((await ask("/a", { method: "POST" })).status).toBe(404);
});

test("a reply across origins has the body and the headers of any other, cached or not", async () => {
  const { app, ask } = await startApp({ cors: { allow: ["*"] } });
  app.mount(routes.listRepos, () => ({ data: "text" }), { revision: () => "1" });
  const plain = await ask("/index/repos");
  const { etag, vary, "content-length": length } = plain.headers;
  expect(vary).toBe("Accept-Encoding, Origin");
  for (let n = 0; n < 2; n++) {
    const headers = { etag, vary, "content-length": length, "access-control-allow-origin": "*" };
    const reply = await ask("/index/repos", { headers: { origin: "https://code.example" } });
    expect(reply).toMatchObject({ headers, json: { data: "text" } });
  }
  expect((await ask("/index/repos", { method: "HEAD" })).headers).toMatchObject({ etag, "content-length": length });
  expect((await ask("/index/repos", { method: "OPTIONS" })).status).toBe(405);
});

test("only the allowed origins get CORS headers, on errors too", async () => {
  const { app, ask } = await startApp({ cors: { allow: ["https://Code.example/"] } });
  app.mount(routes.listRepos, echo);
  const from = (origin, method = "GET") =>
    ask("/index/repos", { method, token: "", headers: { origin, "access-control-request-method": "GET" } });
  const allowed = { headers: { "access-control-allow-origin": "https://code.example" } };
  expect(await from("https://code.example", "OPTIONS")).toMatchObject({ status: 204, ...allowed });
  expect(await from("https://code.example")).toMatchObject({ status: 401, ...allowed });
  expect((await from("https://other.example")).headers).not.toHaveProperty("access-control-allow-origin");
});

test("health, readiness, metrics and the OpenAPI document need no token", async () => {
  const { app, ask } = await startApp();
  let ready = true;
  app.addReadinessCheck("database", async () => ready);
  app.mount(routes.getMeta, echo);
  await ask("/index/repos/secret-name/meta");
  const get = (path) => ask(path, { token: "" });
  expect((await get("/health")).json).toEqual({ status: "healthy", version: "1.2.3", timestamp: expect.any(String) });
  expect((await get("/ready")).json.status).toBe("ready");
  ready = false;
  expect(await get("/ready")).toMatchObject({ status: 503, json: { checks: { database: false } } });
  const metrics = (await get("/metrics")).text;
  expect(metrics).toContain('scipfed_http_requests_total{route="getMeta",status="200"} 1');
  expect(metrics).not.toContain("secret-name");
  const { paths } = (await get("/openapi.json")).json;
  expect(Object.keys(paths)).toEqual(["/health", "/index/repos/{repo}/meta", "/metrics", "/openapi.json", "/ready"]);
  expect(paths["/index/repos/{repo}/meta"].get).toMatchObject({ operationId: "getMeta", "x-access": "read" });
});
