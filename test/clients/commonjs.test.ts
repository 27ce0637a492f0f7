import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { commandFor, makeScratch } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { startServer } from "../support/server.ts";

/* A CommonJS library, and a user of an earlier version of it, indexed by the real scip-typescript. */

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const scipfed = commandFor(server);

const library = {
  "index.js": [
    "function plain() {}",
    "exports.renamed = plain;",
    "exports.inline = function () { plain(); };",
    "module.exports.arrow = exports.twin = () => 1;",
    "exports.limit = 5;",
    'exports.passed = require("./object").short;',
  ].join("\n"),
  "object.js": [
    "function short() {}",
    "function long() {}",
    "class Shape {}",
    "module.exports = { short, other: long, Shape, method() {} };",
  ].join("\n"),
  "callable.js": [
    "module.exports = Parser;",
    "module.exports.extra = extra;",
    "Parser.create = create;",
    "function Parser() {}",
    "function extra() {}",
    "function create() {}",
    "Parser.prototype.next = function () {};",
  ].join("\n"),
};

const uses = [
  'const lib = require("old");',
  'const object = require("old/object");',
  'const Parser = require("old/callable");',
  'const { short, other: mine } = require("old/object");',
  'const { inline } = require("old");',
  "lib.renamed(); lib.inline(); lib.arrow(); lib.twin(); lib.limit;",
  "object.short(); object.other(); new object.Shape(); object.method();",
  "short(); mine(); inline();",
  "Parser.extra(); Parser.create(); new Parser().next();",
  "function shadow(lib, inline) { lib.inline(); inline(); }",
];

async function index(name, files) {
  const { path, commit } = initRepository(join(scratch.path, name));
  writeFiles(path, files);
  commit({});
  const { code, stderr } = await scipfed(["index", "--repo", name], { cwd: path });
  expect([code, stderr]).toEqual([0, expect.not.stringContaining("not recorded")]);
}
await Promise.all([
  index("old", { ...library, "package.json": '{ "name": "old", "version": "1.1.0" }' }),
  index("app", {
    "package.json": '{ "name": "app", "version": "1.0.0" }',
    ".gitignore": "node_modules",
    "main.js": `\ufeff${uses.join("\r\n")}`,
    "node_modules/old/package.json": '{ "name": "old", "version": "1.0.0" }',
    ...Object.fromEntries(Object.entries(library).map(([path, text]) => [`node_modules/old/${path}`, text])),
  }),
]);

const ask = async (...words) => (await scipfed(words, { cwd: scratch.path })).stdout;
const place = (line, text) => `main.js:${line}:${uses[line - 1].indexOf(text) + 1}`;

test.each([
  [6, "renamed", "index.js:1:10"],
  [6, "inline", "index.js:3:9"],
  [6, "arrow", "index.js:4:16"],
  [6, "twin", "index.js:4:32"],
  [6, "limit", "index.js:5:9"],
  [7, "short", "object.js:1:10"],
  [7, "other", "object.js:2:10"],
  [7, "Shape", "object.js:3:7"],
  [7, "method", "object.js:4:47"],
  [8, "short", "object.js:1:10"],
  [8, "mine", "object.js:2:10"],
  [8, "inline", "index.js:3:9"],
  [9, "extra", "callable.js:5:10"],
  [9, "create", "callable.js:6:10"],
  [9, "next", "callable.js:7:18"],
])("on line %i, %s leads to its definition, and is among its references", async (line, text, definition) => {
  const [definitions, references] = await Promise.all([
    ask("def", place(line, text), "--repo", "app"),
    ask("refs", definition, "--repo", "old"),
  ]);
  expect(definitions).toContain(`${definition}: [old]`);
  expect(references).toContain(`${place(line, text)}: [app]`);
});

test("an assigned function is found by name, and is a caller", async () => {
  expect(await ask("def", "Parser.next")).toContain("callable.js:7:18: [old]");
  expect(await ask("calls", "plain", "--repo", "old")).toMatch(/index\.js:3:32: \[old\] \S*inline -> plain/);
});

test("a parameter of the same name is no use of an export", async () => {
  const references = await ask("refs", "index.js:3:9", "--repo", "old");
  expect(references).toContain("main.js:6:");
  expect(references).not.toContain("main.js:10:");
});
