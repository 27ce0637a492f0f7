import { logTailLength } from "@scipfed/protocol";
import { expect, test } from "vitest";
import { createJobLog } from "./job-log.ts";

test("the log keeps its end", () => {
  const log = createJobLog([]);
  log.write("a".repeat(100_000));
  log.write("the end");
  expect(log.tail()).toBe("the end".padStart(logTailLength, "a"));
});

test("secrets and credentials are masked even when split between writes, and escapes are dropped", () => {
  const log = createJobLog(["npm_0123456789", "1"]);
  for (const text of ["token npm_012", "3456789 https://bot:pa", "ss@git.test/a \x1b[31m1\x1b[0m\0\r\n"])
    log.write(text);
  expect(log.tail()).toBe("token *** https://***@git.test/a 1\n");
});
