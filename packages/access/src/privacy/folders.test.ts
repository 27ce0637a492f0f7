import { expect, test } from "vitest";
import { scrubberOf } from "./folders.ts";

const scrubber = scrubberOf({ paths: false, prefix: "" });

test.each([
  ["See src/flask/app.py.", "See …/app.py."],
  ["Made by :mod:`flask.app` or flask.json, not flask.sansio.app", "Made by :mod:`….app` or ….json, not ….app"],
  ["Like vault::open, or vault.py.open", "Like ….open, or ….open"],
  ["Read self.config, e.g. in 3.1, i.e. app.py", "Read self.config, e.g. in 3.1, i.e. app.py"],
  ["At https://docs.python.org/ or http://localhost:5000.", "At https://docs.python.org/ or http://localhost:5000."],
  ["[a/b](https://git.example.com/acme/app/tree/main/vault).", "[…/b](https://git.example.com/…)."],
  ["See https://example.com?path=vault%2Fa.py, then vault/b.py", "See https://example.com/…, then …/b.py"],
  ["file:///home/me/vault/a.py", "file:///…/a.py"],
])("with paths hidden, the documentation %j becomes %j", (text, shown) => {
  expect(scrubber.documentation(text, "python")).toBe(shown);
});

test("two dotted names stay only in a language that names modules by path", () => {
  const text = "Effect.succeed(1), from vault/effect";
  expect(scrubber.documentation(text, "typescript")).toBe("Effect.succeed(1), from …/effect");
  expect(scrubber.documentation(text, undefined)).toBe("….succeed(1), from …/effect");
});

test("a URL in a signature keeps its host", () => {
  expect(scrubber.signature('const home: vault.Url<"https://a.example.com/vault/x">')).toBe(
    'const home: Url<"https://a.example.com/…">',
  );
});
