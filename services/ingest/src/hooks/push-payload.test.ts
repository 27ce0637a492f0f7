import { expect, test } from "vitest";
import { addressOf, parsePush } from "./push-payload.ts";

const push = { ref: "refs/heads/fix/a+b", after: "ab12", repository: { clone_url: "https://git.test/Acme/app.git" } };

test("a push reads the same as JSON and as a form", () => {
  const expected = { branch: "fix/a+b", deleted: false, addresses: ["git.test/acme/app"] };
  expect(parsePush(Buffer.from(JSON.stringify(push)))).toEqual(expected);
  expect(parsePush(Buffer.from(`${new URLSearchParams({ payload: JSON.stringify(push) })}`))).toEqual(expected);
});

test("a tag has no branch, and a deleted branch says so", () => {
  expect(parsePush(Buffer.from(JSON.stringify({ ...push, ref: "refs/tags/v1" }))).branch).toBeUndefined();
  expect(parsePush(Buffer.from(JSON.stringify({ ...push, after: "0".repeat(40) }))).deleted).toBe(true);
});

test("fields of another type are ignored, and what is not an object is no push", () => {
  expect(parsePush(Buffer.from('{"ref":7,"repository":null}'))).toEqual({ deleted: false, addresses: [] });
  for (const body of ["", "[]", "{", "<html>"]) expect(parsePush(Buffer.from(body))).toBeUndefined();
});

test.each([
  "https://git.test/acme/app",
  "https://x-token:s@cret@git.test:8443/Acme/App.git/",
  "ssh://git@git.test:2222/acme/app.git",
  "git@git.test:acme/app.git",
])("%s is git.test/acme/app", (url) => {
  expect(addressOf(url)).toBe("git.test/acme/app");
});
