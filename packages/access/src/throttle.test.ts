import { expect, test } from "vitest";
import { nobody } from "./caller.ts";
import { createThrottle } from "./throttle.ts";

function start(enabled) {
  const clock = { now: 0 };
  const throttle = createThrottle({ enabled, default_limit: 60, burst_size: 10 }, () => clock.now);
  function passed(caller, address = "192.0.2.1") {
    for (let n = 0; n < 1000; n++) {
      try {
        throttle({ scopes: [], repoPatterns: [], ...caller }, () => address);
      } catch (error) {
        return [n, error.extras.retryAfter];
      }
    }
    return "all";
  }
  return { clock, passed };
}

test("a token gets its burst, then its steady rate, and is told how long to wait", () => {
  const { clock, passed } = start(true);
  expect(passed({ id: "a" })).toEqual([10, 1]);
  clock.now = 3250;
  expect(passed({ id: "a" })).toEqual([3, 0.75]);
  expect(passed({ id: "a/jwt:1", parentId: "a" })).toEqual([0, 0.75]);
  expect(passed({ id: "b" })).toEqual([10, 1]);
});

test("a token's own limit holds even where the default is off", () => {
  const { passed } = start(false);
  expect([passed({ id: "a" }), passed({ id: "b", rateLimit: 2 })]).toEqual(["all", [2, 30]]);
  expect(passed({ id: "c", rateLimit: 6000 })).toEqual([100, 0.01]);
});

test("callers with no token are counted by address, and by network in IPv6", () => {
  const { passed } = start(true);
  const addresses = ["192.0.2.1", "192.0.2.2", "2001:db8::1", "2001:0DB8:0:0:ffff::2", "2001:db8:0:1::1"];
  expect(addresses.map((address) => passed(nobody, address)[0])).toEqual([10, 10, 10, 0, 10]);
});
