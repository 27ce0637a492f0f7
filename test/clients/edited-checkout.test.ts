import { join } from "node:path";
import { BaselineFinder, Checkout, CheckoutAnswers } from "@scipfed/checkout";
import { createClient } from "@scipfed/client";
import { countingColumnsIn, findTarget } from "@scipfed/client/navigation";
import { afterAll, expect, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { upload } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const run = commandFor(server);
const client = createClient({ url: server.url, token: server.token });

const log = symbolsOf("logger")("log.ts", "log().");
await upload(server, "logger", { "log.ts": [def(log, 1, { col: 10 })] });

/** Indexes texts in which each function takes three lines, and calls `log` or another function. */
function indexOf(repo: string, texts: Record<string, string>, attached = false) {
  const id = (name) => (name === "log" ? log : symbolsOf(repo)("index.ts", `${name}().`));
  const occurrencesOf = (line, at) =>
    [...line.matchAll(/(\w+)\(/g)].map(({ 1: name, index }) =>
      line.startsWith("function")
        ? def(id(name), at + 1, { col: index + 1, until: at + 3 })
        : ref(id(name), at + 1, { col: index + 1 }),
    );
  const documentOf = (text) => ({ text: attached ? text : "", occurrences: text.split("\n").flatMap(occurrencesOf) });
  return Object.fromEntries(Object.entries(texts).map(([path, text]) => [path, documentOf(text)]));
}

const functions = (...calls: string[]) =>
  calls.map((call) => call.replace(/(\w+) (\w+)/, "function $1() {\n  $2();\n}\n")).join("");
const original = { "src/a.ts": functions("alpha log", "beta alpha", "gamma log", "delta log") };

async function uploadedRepository(repo: string) {
  const made = initRepository(join(scratch.path, repo));
  const first = made.commit(original);
  await upload(server, repo, indexOf(repo, original, true), { commit: first, query: { branch: "main" } });
  return { ...made, first };
}

/** What the command line and MCP read through, without the cost of a process. */
function answersIn(finder: BaselineFinder, repo: string) {
  const answers = new CheckoutAnswers(client, { top: finder.checkout.top, repo, finder });
  const { get } = countingColumnsIn(answers.client, "utf-32");
  return { get, client: countingColumnsIn(answers.client, "utf-32"), report: () => answers.report() };
}

const app = await uploadedRepository("app");
app.git("switch", "--create", "feature");
app.git("mv", "src/a.ts", "src/b.ts");
app.commit({});
app.commit({ "src/b.ts": functions("added log", "alpha log", "beta alpha", "gamma log", "delta log") });
writeFiles(app.path, { "src/b.ts": functions("added log", "alpha log", "beta alpha", "delta log") });
const inApp = { cwd: join(app.path, "src") };

test("on a branch with a rename and edits, commands take and give the positions of the files as they are", async () => {
  const [definition, references, inNewText, pinned] = await Promise.all([
    run(["def", "b.ts:8:3"], inApp),
    run(["refs", "log", "--format", "json"], inApp),
    run(["def", "b.ts:2:3"], inApp),
    run(["def", "--commit", app.first, "a.ts:5:3"], inApp),
  ]);
  expect(definition.stdout).toBe("b.ts:4:10: [app] function alpha\n");
  expect(definition.stderr).toBe(
    `Answered from app main@${app.first.slice(0, 10)}, 2 commits behind HEAD, with 1 file changed.\n`,
  );

  const { references: found, meta } = JSON.parse(references.stdout);
  expect(found.map(({ from_file, line, col, end_col }) => [from_file, line, col, end_col])).toEqual([
    ["src/b.ts", 5, 3, 6],
    ["src/b.ts", 11, 3, 6],
  ]);
  expect(meta.checkout).toMatchObject({
    commit: app.first,
    commits_behind: 2,
    files_changed: 1,
    omitted: [{ path: "src/b.ts", snapshot_line: 8, reason: "changed" }],
  });
  expect(references.stderr).toContain("May be incomplete: app has 1 reference in text that has changed");

  expect([inNewText.code, inNewText.stdout]).toEqual([3, ""]);
  expect(inNewText.stderr).toContain("src/b.ts:2:3 is in text that has changed");
  expect([pinned.stdout, pinned.stderr]).toEqual(["a.ts:1:10: [app] function alpha\n", ""]);
});

test("every MCP tool numbers lines as the checkout does, unless it names a commit", async () => {
  const calls = [
    ["get_outline", { path: "src/b.ts" }],
    ["read_source", { path: "src/b.ts", from_line: 10, to_line: 10 }],
    ["trace_calls", { symbol: "src/b.ts:4" }],
    ["search_symbols", { query: "gamma" }],
    ["find_definition", { symbol: "src/a.ts:5:3", commit: app.first }],
    ["find_code", { question: "beta", limit: 1 }],
  ].map(([name, input], id) => ({ id, method: "tools/call", params: { name, arguments: input } }));
  const params = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "test", version: "1" } };
  const input = [{ id: 99, method: "initialize", params }, ...calls].map(
    (message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`,
  );
  const replies = (await run(["mcp"], { ...inApp, input: input.join("") })).stdout.trim().split("\n").map(JSON.parse);
  const [outline, source, callers, search, pinned, found] = calls.map(
    ({ id }) => replies.find((reply) => reply.id === id).result.content[0].text,
  );
  expect(outline.split("\n").slice(1, 5)).toEqual([
    "4:10 to 6 function alpha",
    "7:10 to 9 function beta",
    "(changed since it was indexed; it was on line 7) function gamma",
    "10:10 to 12 function delta",
  ]);
  expect(source).toContain("10\tfunction delta() {\nAnswered from app main@");
  expect(callers).toContain("app src/b.ts:8:3 beta -> alpha");
  expect(search).toContain("app src/b.ts (changed since it was indexed; it was on line 7) function gamma");
  expect(pinned).toContain("app src/a.ts:1:10 function alpha");
  expect(found).toContain(
    "app src/b.ts:7:10 function beta\n  Source:\n```\n7\tfunction beta() {\n8\t  alpha();\n9\t}\n```",
  );
  expect(found).toContain("Callees (1):\n    app src/b.ts:4:10 alpha\n");
});

test("the nearest upload is taken on any branch, also when the default branch is at a commit that was never fetched", async () => {
  const { path, git, commit, first } = await uploadedRepository("moving");
  const finder = new BaselineFinder(await Checkout.open(path));
  git("switch", "--create", "feature");
  const texts = { "src/a.ts": functions("added log") + original["src/a.ts"] };
  const second = commit(texts);
  expect((await finder.find(client, "moving")).snapshot.commit).toBe(first);
  await upload(server, "moving", indexOf("moving", texts), { commit: second, query: { branch: "feature" } });
  const ahead = { "src/a.ts": functions("newer log", "newest log") + original["src/a.ts"] };
  await upload(server, "moving", indexOf("moving", ahead), { commit: "f".repeat(40), query: { branch: "main" } });
  writeFiles(path, { "src/a.ts": `\n${texts["src/a.ts"]}` });

  const { get, report, client: mapped } = answersIn(finder, "moving");
  const lineOf = async (name) => (await findTarget(mapped, name, { nearRepo: "moving" })).candidates[0].symbol;
  expect([(await lineOf("added")).line, (await lineOf("beta")).line]).toEqual([2, 8]);
  expect(await lineOf("newer")).toMatchObject({ unplaced: { reason: "unknown", line: 1 } });
  const { results } = (await get("/v1/search", { q: "gamma", repo: ["moving"] })).data;
  expect(results.map(({ symbol }) => symbol.line)).toEqual([11]);
  const { references } = (await get("/v1/references", { repo: "logger", symbol: log })).data;
  expect(references.filter(({ repo_id }) => repo_id === "moving").map(({ line }) => line)).toEqual([3, 6, 12, 15]);
  expect((await report()).fields).toMatchObject({ branch: "feature", commits_behind: 0, files_changed: 1 });

  await upload(server, "user", { "use.ts": [ref(symbolsOf("moving")("index.ts", "beta()."), 4)] });
  const uses = (await get("/v1/references", { repo: "moving", path: "src/a.ts", line: 8, col: 10 })).data.references;
  expect(uses).toMatchObject([{ repo_id: "user", line: 4 }]);

  await finder.find(client, "moving");
  await client.delete("/v1/branches", { repo: "moving", branch: "feature" });
  const afterwards = answersIn(finder, "moving");
  await afterwards.get("/v1/outline", { repo: "moving", path: "src/a.ts" });
  expect((await afterwards.report()).fields).toMatchObject({ commit: first, commits_behind: 1 });

  git("switch", "--discard-changes", "--detach", first);
  expect((await finder.find(client, "moving")).snapshot.commit).toBe(first);
});

test("a shallow clone without an uploaded commit says so, and refuses a position in a file that has moved", async () => {
  const { path, git, commit } = await uploadedRepository("deep");
  commit({});
  commit({ "other.ts": "" });
  const top = join(scratch.path, "shallow");
  git("clone", "--depth=1", `file://${path}`, top);
  const finder = new BaselineFinder(await Checkout.open(top));
  const target = { repo: "deep", path: "src/a.ts", line: 5, col: 3 };
  const { get, report } = answersIn(finder, "deep");
  expect((await get("/v1/definition", target)).data.definitions[0].symbol.name).toBe("alpha");
  expect((await report()).sentences.join()).toMatch(/deep main@.* may not fit your files. This clone is shallow/);

  writeFiles(top, { "src/a.ts": functions("added log") + original["src/a.ts"] });
  await expect(get("/v1/definition", target)).rejects.toThrow(/definitions have moved.*git fetch --unshallow/);
  git("-C", top, "fetch", "--unshallow");
  expect((await answersIn(finder, "deep").get("/v1/definition", target)).data.definitions[0].symbol.name).toBe("log");
});

test("a shallow clone that ends just after the uploaded commit names the fetch that brings it", async () => {
  const { path, git, commit } = await uploadedRepository("near");
  commit({ "src/a.ts": functions("added log") + original["src/a.ts"] });
  const top = join(scratch.path, "cut-off");
  git("clone", "--depth=1", `file://${path}`, top);
  const { get, report } = answersIn(new BaselineFinder(await Checkout.open(top)), "near");
  const target = { repo: "near", path: "src/a.ts", line: 5, col: 3 };
  await expect(get("/v1/definition", target)).rejects.toThrow("git fetch --unshallow");
  expect((await report()).sentences.join()).toMatch(/may not fit your files.*git fetch --unshallow/);
});

test.each([
  ["src/b.ts:99:1", {}, "position_not_found", /^src\/b.ts has no line 99$/],
  ["src/b.ts:4:3", {}, "symbol_not_found", /^No symbol is at that position, src\/b.ts:4:3$/],
  ["../logger/log.ts:1:10", {}, "file_not_found", /log.ts lies outside the checkout/],
  ["log.ts:1:10", {}, "file_not_found", /log.ts was looked for in app. For a file of another repository/],
  [
    "alpha",
    { branch: "feature" },
    "branch_not_found",
    /no snapshot of the branch feature. Its latest are main@\w{10}$/,
  ],
  ["alpha", { commit: "HEAD" }, "snapshot_not_found", /Give a commit by its id/],
  ["log", { branch: "main" }, "symbol_not_found", /Only app was searched/],
  ["src/b.ts:4:10", { nearRepo: "unknown" }, "missing_id", /no upload of unknown/],
])("the failure of %s with %j names its cause", async (text, scope, code, message) => {
  const { get, client: mapped } = answersIn(new BaselineFinder(await Checkout.open(app.path)), "app");
  const asked = findTarget(mapped, text, { nearRepo: "app", ...scope }).then(({ target }) =>
    get("/v1/definition", target),
  );
  await expect(asked).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test("a checkout with no upload says so when one of its files is looked up in another repository", async () => {
  const { path, commit } = initRepository(join(scratch.path, "stranger"));
  commit({ "src/a.ts": functions("other thing") });
  const { get, report } = answersIn(new BaselineFinder(await Checkout.open(path)), "stranger");
  await get("/v1/definition", { repo: "logger", path: "log.ts", line: 1, col: 10 });
  expect(await report()).toBeUndefined();
  await get("/v1/definition", { repo: "app", path: "src/a.ts", line: 1, col: 10 });
  expect((await report()).sentences.join()).toMatch(/no upload of stranger, so the file was looked up in app/);
});

test("an upload from a subfolder with uncommitted edits is mapped from the text that was indexed", async () => {
  const { path, commit } = initRepository(join(scratch.path, "dirty"));
  commit({ "web/a.ts": original["src/a.ts"] });
  const indexed = { "a.ts": functions("added log") + original["src/a.ts"], "new.ts": functions("fresh added") };
  writeFiles(join(path, "web"), { ...indexed, "index.scip": buildIndex(indexOf("dirty", indexed)) });
  expect((await run(["upload"], { cwd: join(path, "web") })).code).toBe(0);

  writeFiles(path, { "web/new.ts": `\n${indexed["new.ts"]}` });
  const { get, report } = answersIn(new BaselineFinder(await Checkout.open(path)), "dirty");
  const { definitions } = (await get("/v1/definition", { repo: "dirty", path: "web/new.ts", line: 3, col: 3 })).data;
  expect(definitions[0].symbol).toMatchObject({ name: "added", file_path: "web/a.ts", line: 1 });
  expect((await report()).fields.files_changed).toBe(1);
});
