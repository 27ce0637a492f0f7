import { afterAll, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { getAll, setPrivacy, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

const reasonsOf = ({ meta }) => (meta.gaps ?? []).map(({ reason }) => reason);

/** The reasons of the gaps in a symbol's references, callers and impact. */
async function gapsOf(repo: string, symbol: string) {
  const replies = [
    await tryGet(server, "/v1/references", { repo, symbol }),
    await tryGet(server, "/v1/calls", { repo, symbol, direction: "callers" }),
    await tryGet(server, "/v1/impact", { repo, symbol }),
  ];
  return replies.map(reasonsOf);
}

const everywhere = (reason: string) => [[reason], [reason], [reason]];
const none = [[], [], []];

async function unreferenced(repo: string) {
  const all = await getAll(server, "/v1/unreferenced", { repo, list: "all" });
  return Object.fromEntries(all.map(({ name, reason = "candidate" }) => [name, reason]));
}

test("calls of an overridden method that nothing defines are a gap in impact, and no uses", async () => {
  const standard = "scip-python python python-stdlib 3.11 builtins/dict#update().";
  const own = "scip-python python headers 1 headers/Headers#update().";
  await upload(server, "headers", { "headers.py": [def(own, 1, { implements: [standard] }), ref(standard, 5)] });
  await upload(server, "stranger", { "s.py": [ref(standard, 1)] });
  const reply = await tryGet(server, "/v1/impact", { repo: "headers", symbol: own });
  expect([reply.data.repos, reasonsOf(reply)]).toEqual([[], ["overrides_unindexed"]]);
});

test("calls of an overridden method count where its override may be, and an uncalled override says so", async () => {
  const base = symbolsOf("core")("a.ts", "Node#kind().");
  const [type, own, used] = ["Emoji#", "Emoji#kind().", "Used#kind()."].map((each) =>
    symbolsOf("plugin")("a.ts", each),
  );
  await upload(server, "core", { "a.ts": [def(base, 1), ref(base, 5)] });
  await upload(server, "plugin", {
    "a.ts": [def(type, 1), def(own, 2, { implements: [base] }), def(used, 3, { implements: [base] }), ref(used, 9)],
  });
  await upload(server, "app", { "a.ts": [ref(type, 1), ref(base, 2)] });
  await upload(server, "rival", { "a.ts": [ref(base, 1), ref(base, 2)] });
  const { data, meta } = await tryGet(server, "/v1/impact", { repo: "plugin", symbol: own, depth: 1 });
  expect(data.repos.map(({ repo_id }) => repo_id).sort()).toEqual(["app", "core"]);
  expect(meta.gaps).toEqual([{ reason: "overridden_elsewhere", references: 2 }]);
  expect((await gapsOf("plugin", own)).slice(0, 2)).toEqual([["overrides"], ["overrides"]]);
  expect((await gapsOf("plugin", used))[0]).toEqual([]);
  expect(reasonsOf(await tryGet(server, "/v1/references", { repo: "plugin", symbol: own, related: true }))).toEqual([]);
});

test("what a Rust macro's body may name is in doubt", async () => {
  const id = (descriptors) => `rust-analyzer cargo quoting 1 ${descriptors}`;
  const text = [
    "macro_rules! quote {",
    "    ($idle:ident) => { $crate::rt::push('}', \"idle }\", $idle); /* idle */ Inner::$idle() };",
    "}",
    "quote! { passed }",
    "fn idle() {}",
  ].join("\n");
  const items = ["rt/push().", "rt/passed().", "rt/idle().", "__private/hidden()."];
  await upload(server, "quoting", {
    "lib.rs": { text, occurrences: [def(id("quote!"), 1, { col: 14 })] },
    "rt.rs": items.map((each, at) => def(id(each), at + 1, { signature: "pub fn f()" })),
  });
  expect(await unreferenced("quoting")).toMatchObject({
    push: "untracked",
    passed: "untracked",
    hidden: "untracked",
    idle: "candidate",
  });
  expect(await gapsOf("quoting", id("rt/push()."))).toEqual(everywhere("macro_body"));
  expect(await gapsOf("quoting", id("rt/idle()."))).toEqual(none);
});

test("a value that a shorthand property may use is in doubt", async () => {
  const id = (descriptors) => symbolsOf("short")("a.ts", descriptors);
  const property = (name) => symbolsOf("types")("a.ts", `Definition#${name}.`);
  const occurrences = [def(id("error."), 1), def(id("code."), 2), ref(property("error"), 3), ref(property("code"), 4)];
  await upload(server, "short", { "a.ts": { occurrences, text: "error = 1\ncode = 2\nerror,\ncode: 3,\n" } });
  expect(await unreferenced("short")).toEqual({ error: "untracked", code: "candidate" });
  expect(await gapsOf("short", id("error."))).toEqual(everywhere("shorthand_property"));
});

test("an accessor overrides its namesake in a supertype", async () => {
  const id = symbolsOf("getters");
  const [node, names] = ["Node#", "Node#names."].map((each) => id("node.ts", each));
  const [block, loop, getter, size] = ["Block#", "Loop#", "Loop#`<get>names`().", "Loop#`<get>size`()."].map((each) =>
    id("loop.ts", each),
  );
  await upload(server, "getters", {
    "node.ts": [def(node, 1), def(names, 2), ref(names, 9)],
    "loop.ts": [
      def(block, 1, { implements: [node] }),
      def(loop, 2, { implements: [block] }),
      def(getter, 3),
      def(size, 4),
    ],
  });
  expect(await unreferenced("getters")).toMatchObject({ names: "override", size: "candidate" });
  const { data } = await tryGet(server, "/v1/impact", { repo: "getters", symbol: getter });
  expect(data.files).toMatchObject([{ path: "node.ts", line: 9 }]);
  expect((await gapsOf("getters", getter))[0]).toEqual(["overrides"]);
});

test("a Go method with the name of an interface's may implement it", async () => {
  const id = (module, descriptors) => `scip-go gomod ${module} 1 ${module}/${descriptors}`;
  const node = id("tree", "Node#");
  await upload(server, "tree", {
    "node.go": [def(node, 1, { signature: "type Node interface" }), def(id("tree", "Node#Kind."), 2)],
    "leaf.go": [def(id("tree", "Leaf#Kind()."), 1)],
  });
  const [kind, width] = ["Table#Kind().", "Table#Width()."].map((each) => id("table", each));
  await upload(server, "table", { "table.go": [def(kind, 1), def(width, 2), ref(node, 3)] });
  expect(await unreferenced("table")).toEqual({ Kind: "untracked", Width: "candidate" });
  expect(await gapsOf("tree", id("tree", "Leaf#Kind()."))).toEqual(everywhere("may_implement"));
  expect(await gapsOf("table", kind)).toEqual(everywhere("may_implement"));
  expect(await gapsOf("table", width)).toEqual(none);

  await setPrivacy(server, "tree", { mode: "redacted" });
  expect(await gapsOf("table", kind)).toEqual(none);
});
