import { routes } from "@scipfed/protocol";
import { expect, test } from "vitest";
import { startApp } from "./testing/test-app.ts";

const made = /^[0-9a-f-]{36}$/;
const withId = (id, headers = {}) => ({ headers: { "x-request-id": id, ...headers } });

test("every kind of reply carries the id of its own request", async () => {
  const { app, ask } = await startApp({ cors: { allow: ["https://app.test"] } });
  let runs = 0;
  app.mount(routes.listRepos, () => ({ data: { runs: ++runs } }), { revision: () => "1" });
  const first = await ask("/index/repos", withId("first"));
  const preflight = { origin: "https://app.test", "access-control-request-method": "GET" };
  const replies = {
    first,
    hit: await ask("/index/repos", withId("hit", { origin: "https://app.test" })),
    unchanged: await ask("/index/repos", withId("unchanged", { "if-none-match": first.headers.etag })),
    refused: await ask("/index/repos", { ...withId("refused"), token: "" }),
    missing: await ask("/nowhere", withId("missing")),
    health: await ask("/health", withId("health")),
    preflight: await ask("/index/repos", { ...withId("preflight", preflight), method: "OPTIONS" }),
  };
  expect(Object.values(replies).map(({ status }) => status)).toEqual([200, 200, 304, 401, 404, 200, 204]);
  expect(Object.values(replies).map(({ headers }) => headers["x-request-id"])).toEqual(Object.keys(replies));
  expect(runs).toBe(1);
  expect(replies.hit.headers["access-control-expose-headers"]).toBe("*");
});

test.each(["", "two words", 'quo"te', "é", "x".repeat(129), ["one", "two"]])("the id %j is replaced", async (given) => {
  const { ask } = await startApp();
  expect((await ask("/health", withId(given))).headers["x-request-id"]).toMatch(made);
});

test("a request too malformed to be routed gets an id too", async () => {
  const { ask } = await startApp();
  const { status, headers } = await ask("/health", { headers: { host: "not a host" } });
  expect([status, headers["x-request-id"]]).toEqual([400, expect.stringMatching(made)]);
});

test("the handler's lines, the failure and the closing line all carry the id that was made", async () => {
  const { app, ask, logged } = await startApp();
  app.mount(routes.listRepos, async ({ id, log }) => {
    log.info({ seen: id }, "Working");
    throw new Error("Broken");
  });
  const id = (await ask("/index/repos")).headers["x-request-id"];
  expect(id).toMatch(made);
  await expect
    .poll(() => logged.map((line) => JSON.parse(line)))
    .toMatchObject([
      { msg: "Working", request_id: id, seen: id },
      { msg: "Request failed", request_id: id },
      { msg: "Request", request_id: id },
    ]);
});

test("an id may hold the punctuation that proxies use", async () => {
  const { ask } = await startApp();
  expect((await ask("/health", withId("Root=1-a.b:c/d+e@f"))).headers["x-request-id"]).toBe("Root=1-a.b:c/d+e@f");
});
