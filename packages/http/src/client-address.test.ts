import { expect, test } from "vitest";
import { createAddressReader } from "./client-address.ts";

test.each([
  [[], "::ffff:10.0.0.1", "192.0.2.1", "10.0.0.1"],
  [["10.0.0.0/8"], "192.0.2.9", "192.0.2.1", "192.0.2.9"],
  [["10.0.0.0/8"], "::ffff:10.0.0.1", "192.0.2.66, 192.0.2.1:4711, 10.0.0.2", "192.0.2.1"],
  [["::1"], "::1", "[2001:db8::1]:80", "2001:db8::1"],
  [["10.0.0.1"], "10.0.0.1", "not an address", "10.0.0.1"],
  [["10.0.0.1"], "10.0.0.1", undefined, "10.0.0.1"],
])("trusting %j, a request from %s forwarded for %s is from %s", (trusted, remoteAddress, forwarded, expected) => {
  const incoming = { socket: { remoteAddress }, headers: { "x-forwarded-for": forwarded } };
  expect(createAddressReader(trusted)(incoming)).toBe(expected);
});
