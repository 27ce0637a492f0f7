import { matchesPattern } from "@scipfed/protocol";
import fc from "fast-check";
import { expect, test } from "vitest";
import { excessOver } from "./grant.ts";

const held = { scopes: ["write"], repoPatterns: ["acme/*", "x/y"], expiresAt: 100, rateLimit: 10 };

test.each([
  [{}, undefined],
  [{ scopes: ["read"], repoPatterns: ["acme/web-*", "x/y"], expiresAt: 99, rateLimit: 1 }, undefined],
  [{ scopes: ["read", "admin"] }, "scopes"],
  [{ repoPatterns: [] }, "repository patterns"],
  [{ repoPatterns: ["acme*"] }, "repository patterns"],
  [{ repoPatterns: ["acme/a", "x/*"] }, "repository patterns"],
  [{ expiresAt: 101 }, "expiry"],
  [{ expiresAt: undefined }, "expiry"],
  [{ rateLimit: 11 }, "rate limit"],
  [{ rateLimit: undefined }, "rate limit"],
])("changing a grant by %o exceeds it in: %s", (change, excess) => {
  expect(excessOver(held, { ...held, ...change })).toBe(excess);
});

test("a pattern that counts as no wider matches no id that the other does not", () => {
  const pattern = fc.string({ unit: fc.constantFrom("a", "b", "*"), minLength: 1, maxLength: 4 });
  const grant = (text) => ({ scopes: [], repoPatterns: [text] });
  fc.assert(
    fc.property(pattern, pattern, fc.constantFrom("", "a", "b", "c/c"), (parent, child, filler) => {
      fc.pre(excessOver(grant(parent), grant(child)) === undefined);
      expect(matchesPattern(parent, child.replaceAll("*", filler))).toBe(true);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
