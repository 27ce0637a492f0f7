import { expect, test } from "vitest";
import { createLogger } from "./logger.ts";

function capture(options) {
  const lines = [];
  return { lines, log: createLogger({ ...options, destination: { write: (line) => lines.push(line) } }) };
}

test.each(["json", "human"])("no credential reaches a %s log", (format) => {
  const { log, lines } = capture({ format, secrets: ['set-"LEAK"', undefined, "a"] });
  log.info({ headers: { authorization: "Bearer LEAK" }, token: "LEAK" }, 'kept: set-"LEAK"');
  log.info({ url: "/x?a=1&github_token=LEAK&b=2" }, `scipfed_LEAK${"0".repeat(60)} eyJhbGciOiJub25l.LEAK.x`);
  log.error({ err: new Error("postgres://me:LEAK@db/x") }, "failed");
  expect(lines.join()).not.toContain("LEAK");
  expect(lines.join()).toMatch(/kept: .*b=2.*postgres:\/\/me:\[redacted\]@db\/x/s);
  if (format === "json") expect(lines.map((line) => JSON.parse(line).level)).toEqual(["info", "info", "error"]);
});

test("a user's text cannot forge a line or drive the terminal", () => {
  const { log, lines } = capture({ format: "human" });
  log.debug("hidden by default");
  log.warn({ repo: "a b", n: 1, path: "\u001b[2J" }, "one\ntwo");
  expect(lines.map((line) => line.slice(25))).toEqual(['WARN  one\\u000atwo repo="a b" n=1 path=\\u001b[2J\n']);
});
