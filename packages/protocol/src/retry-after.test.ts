import { expect, test } from "vitest";
import { retryAfterSeconds } from "./retry-after.ts";

test.each([
  ["120", 120],
  [" 0 ", 0],
  ["1.5", 1.5],
  ["Wed, 21 Oct 2026 07:28:30 GMT", 30],
  ["Wednesday, 21-Oct-26 07:29:00 GMT", 60],
  ["Wed, 21 Oct 2026 07:00:00 GMT", 0],
  ["-1", undefined],
  ["1.2.3", undefined],
  ["soon", undefined],
  ["", undefined],
  [null, undefined],
])("Retry-After: %j asks for %j seconds", (header, seconds) => {
  expect(retryAfterSeconds(header, Date.UTC(2026, 9, 21, 7, 28))).toBe(seconds);
});
