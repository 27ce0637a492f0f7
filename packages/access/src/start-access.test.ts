import { settingsSchema } from "@scipfed/config";
import { jwtRequestSchema } from "@scipfed/protocol";
import { findTokenById, listAuditRows, tokenTopic } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, afterEach, expect, onTestFinished, test, vi } from "vitest";
import {
  createFirstAdminToken,
  createToken,
  issueJwt,
  operator,
  revokeToken,
  rotateToken,
  startAccess,
} from "./index.ts";

const { db, drop } = await createTestDatabase();
afterAll(drop);
afterEach(() => vi.useRealTimers());

/** The feed is driven by hand, to show what happens when a signal is late. */
function start(auth = {}) {
  const feed = { trust: true, signal: undefined };
  const changes = {
    history: { read: (work) => work() },
    trusted: () => feed.trust,
    subscribe(topic, listener) {
      if (topic === tokenTopic) feed.signal = listener;
      return () => {};
    },
  };
  const settings = settingsSchema.parse({ auth });
  const access = startAccess({ settings, db, changes, logger: console });
  onTestFinished(access.stop);
  const ask = (token, address = "192.0.2.1") => access.authenticate(`Bearer ${token}`, () => address);
  const outcome = async (...args) => {
    try {
      return (await ask(...args)).id;
    } catch (error) {
      return error.code;
    }
  };
  const jwtOf = async (token, request = {}) =>
    (await issueJwt(db, settings.auth, await ask(token), jwtRequestSchema.parse(request))).token;
  return { access, feed, ask, outcome, jwtOf };
}

const create = (request = {}) => createToken(db, operator, { name: "t", scopes: ["write"], ...request });

test("only a token's hash is stored, and its last use is written later", async () => {
  const { access, ask } = start();
  const { token, key_id } = await create({ repo_patterns: ["a/*"] });
  expect(await ask(token)).toMatchObject({ id: key_id, scopes: ["write"], repoPatterns: ["a/*"] });
  await access.stop();
  const row = await findTokenById(db, key_id);
  expect(row.lastUsedAt).toBeInstanceOf(Date);
  const stored = JSON.stringify([
    row,
    row.hash.toString("hex"),
    await listAuditRows(db, { repoPatterns: [], limit: 9 }),
  ]);
  expect(stored).not.toContain(token.slice(-20));
});

test("a known token is answered with no promise until the feed drops it or is not trusted", async () => {
  const { feed, ask, outcome } = start();
  const [first, second] = [await create(), await create()];
  await Promise.all([ask(first.token), ask(second.token)]);
  for (const { key_id } of [first, second]) await revokeToken(db, operator, key_id);
  feed.signal(first.key_id);
  expect(await outcome(first.token)).toBe("revoked_token");
  expect(ask(second.token)).toHaveProperty("id", second.key_id);
  feed.trust = false;
  expect(await outcome(second.token)).toBe("revoked_token");
});

test("a check that a change overtakes is not remembered", async () => {
  const { feed, ask } = start();
  const { token, key_id } = await create();
  const overtaken = ask(token);
  feed.signal(key_id);
  await overtaken;
  await expect(ask(token)).resolves.toHaveProperty("id", key_id);
});

test("a remembered token and its JWT still expire on time", async () => {
  const { outcome, jwtOf } = start();
  const { token, key_id } = await create({ expires: "1h" });
  const [short, long] = [await jwtOf(token), await jwtOf(token, { ttl_seconds: 86_400 })];
  expect(await outcome(short)).toContain(`${key_id}/jwt:`);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 1_000_000 });
  expect([await outcome(short), await outcome(token)]).toEqual(["expired_token", key_id]);
  vi.setSystemTime(Date.now() + 3_000_000);
  expect([await outcome(long), await outcome(token)]).toEqual(["expired_token", "expired_token"]);
  await expect(rotateToken(db, operator, key_id)).rejects.toThrow("expired");
});

test("a JWT is no wider than its parent, makes no other, and ends with it", async () => {
  const { feed, ask, outcome, jwtOf } = start();
  const { token, key_id } = await create({ repo_patterns: ["a/*"] });
  await expect(jwtOf(token, { scopes: ["admin"] })).rejects.toThrow("scopes");
  await expect(jwtOf(token, { repo_patterns: [] })).rejects.toThrow("patterns");
  const jwt = await jwtOf(token);
  expect(await ask(jwt)).toMatchObject({ scopes: ["read"], repoPatterns: ["a/*"] });
  await expect(jwtOf(jwt)).rejects.toThrow("Only an API token");

  const [header, payload, signature] = jwt.split(".");
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const widened = encode({ ...JSON.parse(Buffer.from(payload, "base64url")), scopes: ["write"] });
  const altered = [`${header}.${widened}.${signature}`, `${encode({ alg: "none" })}.${payload}.`, "eyJa.b.c"];
  for (const bad of altered) expect(await outcome(bad)).toBe("invalid_token");

  const rotated = await rotateToken(db, operator, key_id);
  feed.signal(key_id);
  expect([await outcome(jwt), await outcome(token)]).toEqual(["invalid_token", "invalid_token"]);
  const next = await jwtOf(rotated.token);
  await revokeToken(db, operator, key_id);
  expect(await outcome(next)).toBe("revoked_token");
});

test("a static key's JWT ends when the key is changed or narrowed", async () => {
  const withKey = (key) => start({ static_keys: [{ id: "k", token: "one", scopes: ["write"], ...key }] });
  const jwt = await withKey({}).jwtOf("one", { scopes: ["write"] });
  expect(await withKey({}).outcome(jwt)).toContain("static:k/jwt:");
  expect(await withKey({ token: "two" }).outcome(jwt)).toBe("invalid_token");
  expect(await withKey({ scopes: ["read"] }).outcome(jwt)).toBe("revoked_token");
});

test("an address that keeps failing gets 429, but its known tokens and other addresses do not", async () => {
  const { outcome } = start({ failures_per_minute: 2, legacy_token: "short" });
  const { token, key_id } = await create();
  await outcome(token);
  const guesses = [await outcome("a"), await outcome("b"), await outcome("c"), await outcome("short")];
  expect(guesses).toEqual(["invalid_token", "invalid_token", "rate_limited", "rate_limited"]);
  const spared = [await outcome(token), await outcome("short", "192.0.2.2")];
  expect(spared).toEqual([key_id, "legacy-token"]);
});

test("of several processes that start at once, one makes the first admin token, once", async () => {
  const { auth } = settingsSchema.parse({});
  const made = (await Promise.all(Array.from({ length: 6 }, () => createFirstAdminToken(db, auth)))).filter(Boolean);
  expect(made).toMatchObject([{ scopes: ["admin"], repo_patterns: [] }]);
  await revokeToken(db, operator, made[0].key_id);
  expect(await createFirstAdminToken(db, auth)).toBeUndefined();
});

test("a flood of refusals makes few audit rows, all counted, and crowds out nothing", async () => {
  const { audit } = start().access;
  for (let n = 0; n < 50_000; n++) audit.record({ action: "request.refused", caller: { id: "x" }, repo: `r${n}\0` });
  audit.record({ action: "repo.deleted", caller: { id: "x" }, repo: "a_b", detail: { note: "\ud800" } });
  await audit.flush();
  const list = (filter) => listAuditRows(db, { repoPatterns: [], limit: 100_000, ...filter });
  const refusals = await list({ action: "request.refused" });
  expect(refusals.length).toBeLessThan(300);
  expect(refusals.reduce((sum, { count }) => sum + count, 0)).toBe(50_000);
  expect(await list({ repoPatterns: ["a_*"] })).toMatchObject([{ action: "repo.deleted", repo: "a_b" }]);
  expect(await list({ repoPatterns: ["__b"] })).toEqual([]);
  await audit.prune(1);
  expect(await list({ repo: "a_b" })).toHaveLength(1);
  await audit.prune(0);
  expect(await list({})).toEqual([]);
});
