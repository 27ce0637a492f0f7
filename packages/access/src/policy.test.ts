import { settingsSchema } from "@scipfed/config";
import { expect, test } from "vitest";
import { anonymousAccess, exposureWarning, needsFirstToken } from "./policy.ts";

const parse = (auth) => settingsSchema.parse({ auth }).auth;
const static_keys = [{ id: "k", token: "secret", scopes: ["read"] }];

test.each([
  [{}, "none", true],
  [{ enabled: true, legacy_token: "" }, "none", true],
  [{ require_auth: false }, "read", true],
  [{ token: "t" }, "read", false],
  [{ token: "t", require_auth: true }, "none", false],
  [{ token: "t", enabled: true }, "none", false],
  [{ token: "t", static_keys }, "none", false],
  [{ legacy_token: "t" }, "none", false],
  [{ enabled: false, static_keys }, "read", false],
  [{ enabled: false }, "admin", false],
])("with %j a request with no token gets %s; a first token is made: %s", (auth, access, first) => {
  expect([anonymousAccess(parse(auth)), needsFirstToken(parse(auth))]).toEqual([access, first]);
});

test("open reads are warned of off loopback, and open writes everywhere", () => {
  expect(exposureWarning(parse({ token: "t" }), "0.0.0.0")).toMatch(/Reads need no token/);
  expect(exposureWarning(parse({ token: "t" }), "127.0.0.1")).toBeUndefined();
  expect(exposureWarning(parse({}), "0.0.0.0")).toBeUndefined();
  expect(exposureWarning(parse({ enabled: false }), "localhost")).toMatch(/Authentication is off/);
});
