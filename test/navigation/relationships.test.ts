import { afterAll, describe, expect, test } from "vitest";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, setPrivacy, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

const shown = ({ repo_id, symbol: { container, name, kind, file_path = "nowhere" } }) =>
  `${repo_id} ${kind === "method" ? `${container}.` : ""}${name} ${file_path}`;
const implementations = async (query) => (await getAll(server, "/v1/implementations", query)).map(shown);
const supertypes = async (query) => (await get(server, "/v1/supertypes", query)).supertypes.map(shown);
const crate = (name) => (descriptors) => `rust-analyzer cargo ${name} 1.0.0 ${descriptors}`;

describe("a Rust trait", async () => {
  const [flow, pipe, core] = ["flow", "pipe", "core"].map(crate);
  const next = pipe("impl#[`Pipe<T>`][Stream]next().");
  await upload(server, "flow", { "lib.rs": [def(flow("Stream#"), 1), def(flow("Stream#next()."), 2)] });
  await upload(server, "pipe", {
    "impls.rs": [
      ref(flow("Stream#"), 1, { col: 6 }),
      ref(pipe("Pipe#"), 1, { col: 17 }),
      def(next, 2),
      ref(core("fmt/Debug#"), 5, { col: 6 }),
      ref(pipe("Pipe#"), 5, { col: 16 }),
      def(pipe("impl#[`Pipe<T>`][Debug]fmt()."), 6),
      ref(flow("Stream#"), 9, { col: 6 }),
      ref(core("Vec#"), 9, { col: 17 }),
      def(pipe("impl#[`Vec<T>`][Stream]next()."), 10),
    ],
    "lib.rs": [def(pipe("Pipe#"), 1)],
  });

  test("is implemented in another crate, as are its methods", async () => {
    const methods = ["pipe Pipe.next impls.rs", "pipe Vec.next impls.rs"];
    const ofNext = await implementations({ repo: "flow", symbol: flow("Stream#next()."), limit: 1 });
    expect(ofNext.map((each) => each.replace("<T>", ""))).toEqual(methods);
    const types = ["pipe Pipe lib.rs", "pipe Vec impls.rs"];
    expect(await implementations({ repo: "flow", symbol: flow("Stream#"), limit: 1 })).toEqual(types);
  });

  test("is a supertype of what implements it, indexed or not", async () => {
    expect(await supertypes({ repo: "pipe", symbol: next })).toEqual(["flow Stream.next lib.rs"]);
    expect(await supertypes({ repo: "pipe", symbol: pipe("Pipe#") })).toEqual([
      "flow Stream lib.rs",
      "pipe Debug nowhere",
    ]);
    const fmt = { repo: "pipe", path: "impls.rs", line: 6, col: 1 };
    expect(await supertypes(fmt)).toEqual(["pipe Debug.fmt nowhere"]);
    expect(await implementations({ repo: "pipe", symbol: core("fmt/Debug#fmt().") })).toHaveLength(1);
  });

  test("affects its implementations, and leaves the stored index as it came", async () => {
    const { symbols } = await get(server, "/v1/impact", { repo: "flow", symbol: flow("Stream#next().") });
    expect(symbols.map(({ symbol }) => symbol.id)).toContain(next);
    const { checks } = await get(server, "/v1/integrity", { repo: "pipe" });
    expect(checks.filter(({ problems }) => problems > 0)).toEqual([]);
  });
});

test("of two Java methods that each claim to implement the other, only the subtype's does", async () => {
  const java = (descriptors) => `semanticdb maven logs 1 logs/${descriptors}`;
  const both = (other) => ({ relationships: [{ symbol: java(other), isImplementation: true, isReference: true }] });
  await upload(server, "logs", {
    "Logger.java": [def(java("Logger#"), 1), def(java("Logger#info()."), 2, both("Quiet#info()."))],
    "Quiet.java": [
      def(java("Quiet#"), 1, { implements: [java("Logger#")] }),
      def(java("Quiet#info()."), 2, both("Logger#info().")),
    ],
  });
  const [above, below] = ["Logger", "Quiet"].map((owner) => ({ repo: "logs", symbol: java(`${owner}#info().`) }));
  expect([await implementations(above), await supertypes(above)]).toEqual([["logs Quiet.info Quiet.java"], []]);
  expect([await implementations(below), await supertypes(below)]).toEqual([[], ["logs Logger.info Logger.java"]]);
});

test("a relationship counts once, whichever documents or external symbols state it", async () => {
  const id = symbolsOf("shapes");
  const [shape, square, circle] = ["Shape", "Square", "Circle"].map((name) => id(`${name}.ts`, `${name}#`));
  const foreign = symbolsOf("foreign")("a.ts", "Blob#");
  const stating = (...symbols) => symbols.map((symbol) => ({ symbol, implements: [shape] }));
  const files = {
    "Circle.ts": [def(circle, 1, { implements: [shape] })],
    "Shape.ts": [def(shape, 1)],
    "Square.ts": [def(square, 1)],
    "notes.ts": { occurrences: [ref(foreign, 1)], symbols: stating(square, circle) },
  };
  await upload(server, "shapes", buildIndex(files, { externals: stating(foreign) }));
  for (const limit of [1, 10]) {
    expect(await implementations({ repo: "shapes", symbol: shape, limit })).toEqual([
      "shapes Blob nowhere",
      "shapes Circle Circle.ts",
      "shapes Square Square.ts",
    ]);
  }
  for (const symbol of [square, circle, foreign]) {
    expect(await supertypes({ repo: "shapes", symbol })).toEqual(["shapes Shape Shape.ts"]);
  }
});

describe("a type definition", async () => {
  const money = symbolsOf("money")("money.ts", "Money#");
  const id = symbolsOf("bill");
  const typed = (symbol) => ({ relationships: [{ symbol, isTypeDefinition: true }] });
  await upload(server, "money", { "money.ts": [def(money, 1)] });
  await upload(server, "bill", {
    "a.ts": [
      def(id("a.ts", "total."), 1, typed(money)),
      def("local 1", 2, typed(money)),
      ref("local 1", 3),
      def(id("a.ts", "tax."), 4, { signature: "var tax: Money" }),
      ref(money, 4, { col: 6 }),
      def(id("a.ts", "tips."), 5, { signature: "var tips: Money[]" }),
      ref(money, 5, { col: 7 }),
      def(id("a.ts", "when."), 6, typed(symbolsOf("clock")("t.ts", "Time#"))),
      ref(money, 7),
    ],
  });

  test.each([
    ["stated", 1, ["money Money money.ts"]],
    ["stated of a local", 3, ["money Money money.ts"]],
    ["spelled in the declaration", 4, ["money Money money.ts"]],
    ["that is built of another is not guessed", 5, []],
    ["that nothing defines has no file", 6, ["bill Time nowhere"]],
    ["of a type is itself", 7, ["money Money money.ts"]],
  ])("%s", async (_, line, expected) => {
    const { definitions } = await get(server, "/v1/type-definition", { repo: "bill", path: "a.ts", line, col: 1 });
    expect(definitions.map(shown)).toEqual(expected);
  });
});

describe("a hover", async () => {
  const f = symbolsOf("docs")("a.ts", "f().");
  const override = { overrideDocumentation: ["```ts\nf(x: 1)\n```", "Here."] };
  await upload(server, "docs", {
    "a.ts": [
      def(f, 1, { signature: "f(x: string)", docs: "First." }),
      def(f, 2, { signature: "f(x: number)", docs: "Second." }),
      ref(f, 3),
    ],
    "b.ts": [def(f, 1, { signature: "f()", docs: "Third." })],
  });
  await upload(server, "reader", {
    "c.ts": [ref(f, 1, override), ref(symbolsOf("gone")("g.ts", "g()."), 2, override)],
  });
  const hover = async (repo, path, line) =>
    (await get(server, "/v1/hover", { repo, path, line, col: 1 })).hovers.map(
      ({ symbol }) => `${symbol.signature} ${symbol.documentation}`,
    );

  test("over a definition gives its own words, and over a use the first's", async () => {
    expect(await hover("docs", "a.ts", 1)).toEqual(["f(x: string) First."]);
    expect(await hover("docs", "a.ts", 2)).toEqual(["f(x: number) Second."]);
    expect(await hover("docs", "b.ts", 1)).toEqual(["f() Third."]);
    expect(await hover("docs", "a.ts", 3)).toEqual(["f(x: string) First."]);
  });

  test("gives an occurrence's override, unless that occurrence's repository hides it", async () => {
    expect(await hover("reader", "c.ts", 1)).toEqual(["f(x: 1) Here."]);
    expect(await hover("reader", "c.ts", 2)).toEqual(["f(x: 1) Here."]);
    await setPrivacy(server, "reader", { expose_docs: false });
    expect(await hover("reader", "c.ts", 1)).toEqual(["f(x: 1) First."]);
  });
});

describe("functions of one id in several of a package's programs", async () => {
  const tools = crate("tools");
  const [main, parse, setup, print] = ["main().", "parse().", "setup().", "print()."].map(tools);
  const program = (...calls) => [
    def(main, 1, { until: 5 }),
    ...calls.map((callee, at) => ref(callee, at + 2)),
    def(setup, 7, { until: 8 }),
  ];
  await upload(server, "tools", {
    "examples/a.rs": program(parse, setup),
    "examples/b.rs": program(parse, print, setup),
    "lib.rs": [def(parse, 1, { until: 2 }), def(print, 3, { until: 4 })],
  });
  const nodes = async (query) =>
    (await get(server, "/v1/calls", { repo: "tools", ...query })).nodes.slice(1).map(shown);
  const mains = ["tools main examples/a.rs", "tools main examples/b.rs"];

  test("are as many callers, and as many affected symbols", async () => {
    expect(await nodes({ symbol: parse })).toEqual(mains);
    expect((await get(server, "/v1/impact", { repo: "tools", symbol: parse })).symbols.map(shown)).toEqual(mains);
  });

  test("each have their own callees, callers and definition", async () => {
    const inA = { path: "examples/a.rs", col: 1 };
    expect(await nodes({ ...inA, line: 1, direction: "callees" })).toEqual([
      "tools parse lib.rs",
      "tools setup examples/a.rs",
    ]);
    expect(await nodes({ path: "examples/b.rs", line: 7, col: 1 })).toEqual([mains[1]]);
    const { definitions } = await get(server, "/v1/definition", {
      repo: "tools",
      path: "examples/b.rs",
      line: 4,
      col: 1,
    });
    expect(definitions.map(shown)).toEqual(["tools setup examples/b.rs"]);
  });

  test("are all meant by the id", async () => {
    const references = await getAll(server, "/v1/references", { repo: "tools", symbol: setup });
    expect(references.map(({ from_file }) => from_file)).toEqual(["examples/a.rs", "examples/b.rs"]);
  });
});
