import { expect, test } from "vitest";
import { parseExpiry } from "./expiry.ts";

const now = Date.parse("2027-01-01T00:00:00Z");

test.each([
  ["30d", "2027-01-31T00:00:00Z"],
  [" 1h30m ", "2027-01-01T01:30:00Z"],
  ["1.5h", "2027-01-01T01:30:00Z"],
  ["2027-01-01", "2027-01-01T23:59:59.999Z"],
  ["2028-02-29T10:00:00+02:00", "2028-02-29T08:00:00Z"],
])("%j lasts until %s", (text, until) => {
  expect(parseExpiry(text, now)).toBe(Date.parse(until));
});

test.each([
  "",
  "30",
  "-1d",
  "0s",
  "1M",
  "2027-02-30",
  "2027-13-01",
  "01/02/2027",
  "2026-12-31",
  "2027-05-05T10:00",
  "99999y",
])("%j is refused, by name", (text) => {
  expect(() => parseExpiry(text, now)).toThrow(`expires: "${text}" is not`);
});
