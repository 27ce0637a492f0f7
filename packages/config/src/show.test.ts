import { expect, test } from "vitest";
import { loadSettings } from "./load.ts";
import { leavesOf, nodeOf, spell } from "./schema-tree.ts";
import { settingsSchema } from "./settings.ts";
import { redactUrl, secretsIn, showSettings, showVariables } from "./show.ts";

const load = (env) => loadSettings({ env, cwd: "/", home: "/home" }).settings;
const env = {
  SCIPFED_CURSOR_SECRET: "hunter2",
  SCIPFED_DATABASE_URL: "postgres://app:hunter3@db/x",
  SCIPFED_PORT: "1",
};

test("the difference from the defaults shows that secrets are set, and not what they are", () => {
  expect(showSettings(load(env), load({}))).toEqual({
    port: 1,
    cursor_secret: "***",
    database: { url: "postgres://app:***@db/x" },
  });
  expect(showSettings(load({}), load({}))).toEqual({});
  expect(JSON.stringify([showSettings(load(env)), showVariables(env)])).not.toContain("hunter");
  expect(showVariables(env)).toContainEqual({ name: "SCIPFED_PORT", key: "port", value: "1" });
});

test("the logger is told every secret, those inside lists and tables too", () => {
  const webhooks = [{ id: "chat", url: "https://chat.example/T0K", headers: { Authorization: "Bearer b" } }];
  expect(secretsIn({ ...load(env), webhooks }).sort()).toEqual(["Bearer b", "https://chat.example/T0K", "hunter2"]);
});

test.each([
  ["postgres://db/x?sslmode=require&password=hunter2", "postgres://db/x?sslmode=require&password=***"],
  ["postgres://app:p/a@s#s@db/x", "postgres://app:***@db/x"],
  ["nats://hunter2@queue:4222", "nats://***@queue:4222"],
  ["app:hunter2@queue:4222", "app:***@queue:4222"],
  ["https://example.com:8443/a", "https://example.com:8443/a"],
])("%s is shown as %s", (url, shown) => {
  expect(redactUrl(url)).toBe(shown);
});

test.each([
  "postgres://app:hun?ter=2@db/x",
  "postgres://db/x?password=hun@ter",
  "postgres://db/x?password=hun&ter",
  "nats://a:hun@one,nats://b:ter@two",
  "nats://hun@one:4222,nats://ter@two",
])("no part of the credential in %s is shown", (url) => {
  expect(redactUrl(url)).not.toMatch(/hun|ter/);
});

test("every key that is named like a secret is marked as one", () => {
  const named = leavesOf(nodeOf(settingsSchema)).filter(({ path }) =>
    /(token|secret|password|headers)$/.test(spell(path)),
  );
  expect(named.length).toBeGreaterThan(3);
  expect(named.filter(({ node }) => node.marks.secret !== true).map(({ path }) => spell(path))).toEqual([]);
});
