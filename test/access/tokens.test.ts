import { once } from "node:events";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { makeScratch, runCli, startServer } from "../support/server.ts";

const database = await createTestDatabase();
const env = { SCIPFED_LOG_LEVEL: "debug" };
const [first, second] = await Promise.all([startServer({ database, env }), startServer({ database, env })]);
const admin = first.token || second.token;
afterAll(async () => {
  await Promise.all([first.stop(), second.stop()]);
  await database.drop();
});

async function ask(token, line, body = undefined, server = first) {
  const [method, path] = line.split(" ");
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const reply = await fetch(server.url + path, { method, headers, body: body && JSON.stringify(body) });
  const { data, meta, error } = await reply.json();
  return { status: reply.status, data, meta, code: error?.code, retryAfter: reply.headers.get("retry-after") };
}

const create = async (fields, by = admin) =>
  (await ask(by, "POST /v1/tokens", { name: "t", scopes: ["read"], ...fields })).data;
const whoami = async (token, server = first) => (await ask(token, "GET /v1/whoami", undefined, server)).code ?? "ok";

async function cli(args, environment = first.env) {
  const { code, stdout, stderr } = await runCli(["token", ...args, "--format", "json"], { env: environment });
  return code === 0 ? JSON.parse(stdout) : { code, stderr };
}

test("of two servers that start together, one shows the admin token, which works on both", async () => {
  expect([first, second].filter((server) => server.stdout().includes(admin))).toHaveLength(1);
  expect([await whoami(admin, first), await whoami(admin, second), await whoami("")]).toEqual([
    "ok",
    "ok",
    "missing_token",
  ]);
});

test.each([
  ["the API", (id) => ask(admin, `DELETE /v1/tokens/${id}`)],
  ["the command", (id) => cli(["revoke", id])],
])("a token revoked through %s, and its JWT, stop within a second in every process", async (_way, revoke) => {
  const { token, key_id } = await create({});
  const jwt = (await ask(token, "POST /v1/jwt")).data.token;
  const everywhere = () =>
    Promise.all([first, second].flatMap((server) => [whoami(token, server), whoami(jwt, server)]));
  expect(await everywhere()).toEqual(Array(4).fill("ok"));
  await revoke(key_id);
  // The second is the promise under test. A slow machine only makes the wait longer.
  await sleep(1000);
  expect(await everywhere()).toEqual(Array(4).fill("revoked_token"));
  for (const secret of [token, jwt, admin]) expect(first.stderr() + second.stderr()).not.toContain(secret);
});

test("a request that holds its body back cannot outlast its token's revocation", async () => {
  const { token, key_id } = await create({ scopes: ["admin"] });
  const headers = { authorization: `Bearer ${token}`, expect: "100-continue" };
  const held = request(`${first.url}/v1/tokens`, { method: "POST", headers, agent: false });
  await once(held, "continue");
  await ask(admin, `DELETE /v1/tokens/${key_id}`);
  const [reply] = await once(held.end('{"name":"heir","scopes":["admin"]}'), "response");
  expect(reply.resume().statusCode).toBe(401);
});

test("no token can make, rotate, revoke or list a wider one", async () => {
  const limits = { repo_patterns: ["acme/*"], expires: "1d", rate_limit: 60_000 };
  const narrow = await create({ scopes: ["admin"], ...limits });
  for (const wider of [{ repo_patterns: ["*"] }, { repo_patterns: [] }, { expires: "never" }, { rate_limit: 60_001 }]) {
    const fields = { name: "wider", scopes: ["read"], ...limits, expires: "1h", ...wider };
    const { key_id } = await create(fields);
    const attempts = [
      await ask(narrow.token, "POST /v1/tokens", fields),
      await ask(narrow.token, `POST /v1/tokens/${key_id}/rotate`),
      await ask(narrow.token, `DELETE /v1/tokens/${key_id}`),
    ];
    expect(attempts.map(({ code }) => code)).toEqual(Array(3).fill("insufficient_scope"));
  }
  const child = await create({}, narrow.token);
  expect(child).toMatchObject({ repo_patterns: ["acme/*"], expires_at: narrow.expires_at, rate_limit: 60_000 });
  const page = await ask(narrow.token, "GET /v1/tokens?limit=1");
  const next = await ask(narrow.token, `GET /v1/tokens?limit=1&cursor=${page.meta.cursor}`);
  expect([...page.data.tokens, ...next.data.tokens].map(({ key_id }) => key_id)).toEqual([narrow.key_id, child.key_id]);
  expect(next.meta.has_more).toBe(false);
  expect((await ask(narrow.token, "GET /v1/audit?repo=other/app")).code).toBe("repo_not_allowed");
});

test("a token past its rate limit gets 429 with Retry-After", async () => {
  const { token } = await create({ rate_limit: 1 });
  expect(await whoami(token)).toBe("ok");
  const { code, retryAfter } = await ask(token, "GET /v1/whoami");
  expect([code, Number(retryAfter) > 1]).toEqual(["rate_limited", true]);
});

test("the audit log shows an admin token changes and refusals, newest first", async () => {
  const { token, key_id } = await create({ scopes: ["admin"], name: "audited" });
  const reader = await create({}, token);
  const rotated = (await ask(token, `POST /v1/tokens/${reader.key_id}/rotate`)).data;
  expect([await whoami(reader.token), await whoami(rotated.token)]).toEqual(["invalid_token", "ok"]);
  await ask(rotated.token, "GET /v1/audit");
  await ask(token, `DELETE /v1/tokens/${reader.key_id}`);

  const page = await ask(admin, `GET /v1/audit?caller=${key_id}&limit=2`);
  const next = await ask(admin, `GET /v1/audit?caller=${key_id}&cursor=${page.meta.cursor}`);
  const actions = [...page.data.events, ...next.data.events].map(({ action }) => action);
  expect(actions).toEqual(["token.revoked", "token.rotated", "token.created"]);
  await expect
    .poll(async () => (await ask(admin, `GET /v1/audit?caller=${reader.key_id}`)).data.events)
    .toMatchObject([{ action: "request.refused", address: "127.0.0.1", detail: { code: "insufficient_scope" } }]);
});

test("--auth-token on its own guards writes, leaves reads open and makes no other token", async () => {
  const server = await startServer({ args: ["--auth-token", "from-the-flag"] });
  onTestFinished(server.stop);
  expect((await ask("", "GET /v1/whoami", undefined, server)).data.scopes).toEqual(["read"]);
  expect((await ask("", "GET /v1/tokens", undefined, server)).code).toBe("missing_token");
  expect((await ask("", "POST /v1/jwt", undefined, server)).code).toBe("missing_token");
  expect(await whoami("wrong", server)).toBe("invalid_token");
  expect((await ask("from-the-flag", "GET /v1/tokens", undefined, server)).data.tokens).toEqual([]);
});

test("the token command works on the embedded database before the server starts and while it runs", async () => {
  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  const dataDir = `${scratch.path}/data`;
  const local = (...args) => cli([...args, "--data-dir", dataDir], {});
  const made = await local(
    "create",
    "--name",
    "ci\u001b[2J",
    "--scopes",
    "read,write",
    "--repos",
    "a/*, b",
    "--expires",
    "30d",
  );
  expect(made).toMatchObject({
    scopes: ["read", "write"],
    repo_patterns: ["a/*", "b"],
    created_at: expect.any(String),
  });

  const server = await startServer({ database: "embedded", dataDir });
  onTestFinished(server.stop);
  expect(await whoami(made.token, server)).toBe("ok");
  const rotated = await local("rotate", made.key_id);
  await expect.poll(() => whoami(made.token, server)).toBe("invalid_token");
  expect(await whoami(rotated.token, server)).toBe("ok");
  await local("revoke", made.key_id);
  expect((await local("list")).tokens.map(({ name }) => name)).toEqual(["first admin token"]);
  const env = { SCIPFED_URL: "https://scipfed.example.invalid" };
  const { stdout, stderr } = await runCli(["token", "list", "--show-revoked", "--data-dir", dataDir], { env });
  expect(stderr).toContain(`These are the tokens of the database in ${dataDir}`);
  expect(stdout).toMatch(new RegExp(`${made.key_id} +ci\ufffd\\[2J +read,write +a/\\*,b .* revoked`));
});

test.each([
  [["--scopes", "wirte"], '--scopes: Invalid option: expected one of "read"|"write"|"admin"'],
  [["--scopes", "read", "--repos", ""], "--repos is empty"],
  [["--scopes", "read", "--expires", "soon"], '--expires: "soon" is not'],
  [["--scopes", "read", "--rate-limit", "many"], "--rate-limit: "],
])("token create %j is a usage error that names the flag", async (flags, message) => {
  expect(await cli(["create", "--name", "x", ...flags])).toEqual({ code: 2, stderr: expect.stringContaining(message) });
});
