import { afterAll, describe, expect, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import { def, ref, SymbolRole, symbolsOf } from "../support/indexes.ts";
import { get, getAll, setPrivacy, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { newWorld, pythonFiles, pythonId } from "./linking.ts";

const server = await startServer();
afterAll(server.stop);

const reasons = async (repo, query = {}) => {
  const all = await getAll(server, "/v1/unreferenced", { repo, list: "all", ...query });
  return Object.fromEntries(all.map(({ name, reason = "candidate" }) => [name, reason]));
};

const prefixes = {
  rust: "rust-analyzer cargo",
  python: "scip-python python",
  go: "scip-go gomod",
  java: "semanticdb maven",
  typescript: "scip-typescript npm",
};

/** Descriptors, a signature and the reason. Each list is one file. */
const cases = {
  rust: [
    ["main().", "fn main()", "entry_point"],
    ["start().", 'pub extern "C" fn start()', "entry_point"],
    ["impl#[Cart][Display]fmt().", "fn fmt(&self)", "override"],
    ["tests/adds().", "fn adds()", "test"],
    ["each!", "macro_rules! each", "candidate"],
    ["helper().", "fn helper()", "untracked"],
    ["total().", "pub fn total()", "candidate"],
  ],
  python: [
    ["m/Cart#", "class Cart:", "candidate"],
    ["m/Cart#__len__().", "def __len__(self):", "implicit"],
    ["m/Cart#items.", "(variable) items: list", "untracked"],
    ["m/Cart#size().", "@property\ndef size(self):", "candidate"],
    ["m/Build#", "class Build(Unknown):", "candidate"],
    ["m/Build#run().", "def run(self):", "untracked"],
    ["m/index().", '@app.route("/")\ndef index():', "implicit"],
    ["m/client().", "@pytest.fixture\ndef client():", "test"],
  ],
  go: [
    ["p/init().", "func init()", "entry_point"],
    ["p/Cart#String().", "func (Cart).String() string", "implicit"],
    ["p/Cart#Owner.", "struct field Owner string", "implicit"],
    ["p/Cart#count.", "struct field count int", "candidate"],
    ["p/Cart#Total().", "func (Cart).Total() int", "candidate"],
  ],
  java: [
    ["p/App#", "public class App", "entry_point"],
    ["p/App#main().", "public static void main(String[] args)", "entry_point"],
    ["p/App#`<init>`().", "private App()", "implicit"],
    ["p/App#serialVersionUID.", "private static final long serialVersionUID", "implicit"],
    ["p/App#toString().", "@Override\npublic String toString()", "override"],
    ["p/App#source().", "@Bean\nDataSource source()", "implicit"],
    ["p/App#old().", "@Deprecated\npublic void old()", "candidate"],
  ],
  typescript: [
    ["`a.ts`/Cart#toJSON().", "(method) toJSON(): string", "implicit"],
    ["`a.ts`/Cart#total().", "(method) total(): number", "candidate"],
  ],
};

test.each(Object.keys(cases))("what %s uses without naming it is set apart", async (language) => {
  const occurrences = cases[language].map(([descriptors, signature], at) =>
    def(`${prefixes[language]} ${language} 1 ${descriptors}`, at + 1, { signature }),
  );
  await upload(server, language, { code: occurrences });
  const all = await getAll(server, "/v1/unreferenced", { repo: language, list: "all" });
  const found = all.map(({ line, reason = "candidate" }) => `${cases[language][line - 1][0]} ${reason}`);
  expect(found).toEqual(cases[language].map(([descriptors, , reason]) => `${descriptors} ${reason}`));
});

test("a Python class that is extended may have its methods called by another base", async () => {
  const id = (descriptors) => `scip-python python mixins 1 m/${descriptors}`;
  const bases = [def(id("Reader#"), 1), def(id("Reader#peek()."), 2)];
  await upload(server, "mixins", { "m.py": [...bases, def(id("Loader#"), 4, { implements: [id("Reader#")] })] });
  expect(await reasons("mixins")).toMatchObject({ peek: "untracked", Loader: "candidate" });
});

test("what an unresolved reference may mean is in doubt, and the gap is given", async () => {
  const id = (version, descriptors) => `scip-go gomod doubted ${version} ${descriptors}`;
  await upload(server, "doubted", { "a.go": [def(id(2, "p/Parse()."), 1), def(id(2, "p/Print()."), 2)] });
  await upload(server, "doubter", { "b.go": [ref(id(1, "old/Parse()."), 1)] });
  const { data, meta } = await tryGet(server, "/v1/unreferenced", { repo: "doubted" });
  expect([data.symbols.map(({ name }) => name), data.set_apart]).toEqual([["Print"], { in_doubt: 1 }]);
  expect(meta.gaps).toEqual([{ reason: "unresolved", repo_id: "doubter", package: "doubted", references: 1 }]);
  const { stderr } = await commandFor(server)(["unreferenced", "--repo", "doubted"]);
  expect(stderr).toContain("May be incomplete: doubter has 1 reference into doubted");
});

test("what a Python wildcard import may have brought in is in doubt", async () => {
  const id = (descriptors) => `scip-python python wild 1 ${descriptors}`;
  const events = id("events/__init__:");
  await upload(server, "wild", {
    "wild/events.py": [
      def(id("`wild.events`/__init__:"), 1),
      def(id("`wild.events`/Start#"), 2),
      def(id("`wild.events`/Finish#"), 3),
    ],
    "wild/parser.py": [
      def(id("`wild.parser`/__init__:"), 1),
      ref(events, 2, { col: 6, width: 7 }),
      def(id("`wild.parser`/parse()."), 3),
      ref(events, 4, { col: 12, width: "Start".length }),
    ],
  });
  expect(await reasons("wild")).toEqual({ Start: "in_doubt", Finish: "candidate", parse: "candidate" });
});

test("a declaration is no use", async () => {
  const stop = "cxx . . $ stop(1).";
  await upload(server, "declared", {
    "a.c": [def(stop, 1)],
    "a.h": [ref(stop, 1, { roles: SymbolRole.ForwardDefinition })],
  });
  expect(await reasons("declared")).toEqual({ stop: "candidate" });
});

describe("a repository with every sort", async () => {
  const id = symbolsOf("mixed");
  const [base, run] = ["Base#", "Base#run()."].map((descriptors) => id("a.ts", descriptors));
  await upload(server, "mixed", {
    "a.ts": [
      def(id("a.ts", "first()."), 1),
      def(base, 2),
      def(run, 3),
      def(id("a.ts", "Sub#"), 4, { implements: [base] }),
      ref(base, 4, { col: 20 }),
      def(id("a.ts", "Sub#go()."), 5, { implements: [run] }),
      def(id("a.ts", "main()."), 6),
      def(id("a.ts", "last()."), 7),
    ],
    "api.gen.ts": [def(id("api.gen.ts", "made()."), 1)],
    "test/a.ts": [def(id("test/a.ts", "check()."), 1)],
  });
  const counts = { overridden: 1, override: 1, entry_point: 1, generated: 1, test: 1 };

  test("lists candidates, and counts the rest once over all pages", async () => {
    const whole = await get(server, "/v1/unreferenced", { repo: "mixed" });
    expect([whole.symbols.map(({ name }) => name), whole.set_apart]).toEqual([["first", "Sub", "last"], counts]);
    const counted = [];
    for (let cursor = ""; cursor !== undefined; ) {
      const { data, meta } = await tryGet(server, "/v1/unreferenced", {
        repo: "mixed",
        limit: 1,
        cursor: cursor || undefined,
      });
      counted.push(...Object.entries(data.set_apart));
      cursor = meta.cursor;
    }
    expect(counted).toEqual(Object.entries(counts));
  });

  test("lists those of one reason on request, and refuses a reason that there is not", async () => {
    expect(await reasons("mixed", { list: "override" })).toEqual({ go: "override" });
    const { status, error } = await tryGet(server, "/v1/unreferenced", { repo: "mixed", list: "tests" });
    expect([status, error.message]).toEqual([400, expect.stringContaining("candidates, all, test,")]);
  });

  test("is listed by the command, which says what it set apart", async () => {
    const scipfed = commandFor(server);
    const { code, stdout, stderr } = await scipfed(["unreferenced", "--repo", "mixed", "--kind", "function"]);
    expect([code, stdout]).toEqual([0, "a.ts:1:1: [mixed] function first\na.ts:7:1: [mixed] function last\n"]);
    expect(stderr).toContain("Set apart: 1 entry point, 1 in a generated file, 1 test.");
    const all = await scipfed(["unreferenced", "--repo", "mixed", "--list", "all"]);
    expect(all.stdout).toContain("function main  (entry point)");
  });

  test("gives no reason that would tell a hidden name or path", async () => {
    await setPrivacy(server, "mixed", { mode: "redacted" });
    const { set_apart } = await get(server, "/v1/unreferenced", { repo: "mixed" });
    expect(set_apart).toEqual({ overridden: 1, override: 1, hidden: 2, test: 1 });
    expect(await reasons("mixed", { list: "entry_point" })).toEqual({});
  });
});

test("a lost name counts once, however many thousands of definitions it puts in doubt", async () => {
  const world = await newWorld(server);
  const functions = Array.from({ length: 5001 }, (_, at) => `f${at}().`);
  await world.upload("lib", pythonFiles("wide", { "wide/core.py": functions }));
  const imported = [ref(pythonId("app", "wide.core"), 2, { col: 6 }), ref("local 0", 2, { col: 40 })];
  await world.upload("app", pythonFiles("app", { "main.py": imported }));
  const { data, meta } = await tryGet(world.reader, "/v1/unreferenced", { repo: world.repo("lib") });
  expect(data.set_apart).toEqual({ in_doubt: 5001 });
  expect(meta.gaps).toMatchObject([{ reason: "unresolved_imports", references: 1 }]);
});
