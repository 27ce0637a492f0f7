import { expect, test } from "vitest";
import { chooseProxy } from "./choose-proxy.ts";

const chosen = (url, env) => chooseProxy(new URL(url), env)?.origin;

test.each([
  ["https://a.test", { HTTPS_PROXY: "http://p:1", HTTP_PROXY: "http://q:1" }, "http://p:1"],
  ["http://a.test", { HTTPS_PROXY: "http://p:1", HTTP_PROXY: "http://q:1" }, "http://q:1"],
  ["https://a.test", { HTTP_PROXY: "http://q:1" }, undefined],
  ["https://a.test", { HTTPS_PROXY: "http://p:1", https_proxy: "https://lower:1" }, "https://lower:1"],
  ["https://a.test", { HTTPS_PROXY: "user:word@p:1", https_proxy: " " }, "http://p:1"],
  ["http://a.test", { http_proxy: "p:1", no_proxy: "a.test" }, undefined],
])("%s with %j goes through %s", (url, env, proxy) => {
  expect(chosen(url, env)).toBe(proxy);
});

test.each([
  ["localhost:8080", "", true],
  ["127.0.0.9", "", true],
  ["[::1]:8080", "", true],
  ["a.test", ",", false],
  ["a.test", "b.test, *", true],
  ["git.a.test", "b.test A.TEST", true],
  ["a.test", ".a.test", true],
  ["git.a.test.", "*.a.test", true],
  ["nota.test", "a.test", false],
  ["a.test", "a.test:443", true],
  ["a.test:8443", "a.test:443", false],
  ["192.0.2.7", "192.0.2.0/24", true],
  ["192.0.3.7", "192.0.2.0/24", false],
  ["192.0.2.7", "2.7,192.0.2.0/99,192.0.2.0/", false],
  ["[2001:db8::7]", "2001:db8::/32", true],
  ["[2001:db8::7]:8443", "[2001:db8::7]:8443", true],
  ["[2001:db8::7]", "2001:db8::7", true],
])("whether %s is reached directly with NO_PROXY=%j: %s", (host, NO_PROXY, direct) => {
  expect(chosen(`https://${host}`, { HTTPS_PROXY: "p:1", NO_PROXY })).toBe(direct ? undefined : "http://p:1");
});

test.each(["socks5://me:canary@p:1", "http://me:canary@", "http://me:12/canary@p:1", "me:#canary@p:1"])(
  "the proxy %s is refused without being quoted, and only where it would be used",
  (HTTPS_PROXY) => {
    expect(() => chosen("https://a.test", { HTTPS_PROXY })).toThrow(/^HTTPS_PROXY must be (?!.*canary)/);
    expect(chosen("https://localhost", { HTTPS_PROXY })).toBeUndefined();
  },
);
