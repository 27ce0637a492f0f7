import { expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, tryGet, upload } from "../support/requests.ts";
import { at, serveProjects } from "./projects.ts";

const server = await serveProjects();

const nameOf = ({ repo_id, symbol }) => `${repo_id}:${symbol.name}`;
const arrows = ({ nodes, edges }) =>
  edges.map(({ caller, callee }) => `${nameOf(nodes[caller])} > ${nameOf(nodes[callee])}`);

test("callers are followed out of the library and up through its user", async () => {
  const calls = await get(server, "/v1/calls", { ...at("money", "src/currency.ts", "assertSameCurrency"), depth: 5 });
  expect(arrows(calls)).toEqual(
    expect.arrayContaining([
      "money:plus > money:assertSameCurrency",
      "shop:withTax > money:plus",
      "shop:checkout > shop:withTax",
      "shop:main > shop:checkout",
    ]),
  );
  expect([calls.nodes.find(({ symbol }) => symbol.name === "main").depth, calls.truncated]).toEqual([4, false]);
});

test("callees are followed into the library, to the depth asked for", async () => {
  const query = { ...at("shop", "src/cart.ts", "add("), direction: "callees" };
  expect(arrows(await get(server, "/v1/calls", query))).toEqual([
    "shop:add > shop:push",
    "shop:add > money:parseMoney",
  ]);
  expect(arrows(await get(server, "/v1/calls", { ...query, depth: 2 }))).toContain(
    "money:parseMoney > money:minorDigits",
  );
});

test.each(["callers", "callees"])("a walk of %s ends on a cycle, and says when its limit cut it", async (direction) => {
  const [a, b] = ["a().", "b()."].map((name) => symbolsOf("cycle")("x.ts", name));
  await upload(server, "cycle", { "x.ts": [def(a, 1, { until: 3 }), ref(b, 2), def(b, 4, { until: 6 }), ref(a, 5)] });
  const query = { repo: "cycle", symbol: a, direction, depth: 10 };
  const calls = await get(server, "/v1/calls", query);
  expect([arrows(calls).sort(), calls.truncated]).toEqual([["cycle:a > cycle:b", "cycle:b > cycle:a"], false]);
  expect(await get(server, "/v1/calls", { ...query, limit: 1 })).toMatchObject({ edges: [{}], truncated: true });
});

test("impact lists what is reached directly and in turn, with tests apart", async () => {
  const impact = await get(server, "/v1/impact", at("money", "src/money.ts", "times(factor"));
  const depths = impact.symbols.map((each) => `${each.depth} ${nameOf(each)}`);
  expect(depths).toEqual(["1 shop:lineTotal", "1 shop:withTax", "2 shop:subtotal", "2 shop:checkout", "3 shop:main"]);
  expect(impact).toMatchObject({ risk: "low", direct: { locations: 2, files: 2 }, truncated: false });
  expect(impact.tests.map(({ path }) => path)).toEqual(["test/money.spec.ts"]);
  expect(impact.files.map(({ path }) => path)).toEqual(["src/cart.ts", "src/tax.ts", "src/checkout.ts", "src/main.ts"]);
});

test("a change to a method reaches the callers of the one that it implements", async () => {
  const impact = await get(server, "/v1/impact", { ...at("shop", "src/tax.ts", "round("), depth: 1 });
  expect(impact.symbols.map(nameOf)).toEqual(["money:times"]);
  expect(impact.files).toMatchObject([{ path: "src/money.ts", line: 35, locations: 1 }]);
});

test("the impact of changed files leaves out those files, and reaches implementations", async () => {
  const impact = await get(server, "/v1/impact", { repo: "money", file: ["src/rounding.ts", "README.md"], depth: 1 });
  expect(impact.unknown_files).toEqual(["README.md"]);
  expect(impact.files.map(({ path }) => path)).toEqual(["src/index.ts", "src/money.ts", "src/tax.ts"]);
  expect(impact.symbols.map(nameOf)).toEqual(expect.arrayContaining(["money:times", "shop:round"]));
});

test.each([
  [1, 20, "low"],
  [1, 21, "medium"],
  [1, 50, "medium"],
  [1, 51, "high"],
  [5, 1, "low"],
  [6, 1, "medium"],
  [10, 1, "medium"],
  [11, 1, "high"],
])("%i files with %i uses each are a %s risk", async (files, uses, risk) => {
  const symbol = symbolsOf("risk")("a.ts", "f().");
  const lines = Array.from({ length: uses }, (_, line) => ref(symbol, line + 1));
  const users = Array.from({ length: files }, (_, file) => [`use${file}.ts`, lines]);
  await upload(server, "risk", [["a.ts", [def(symbol, 1)]], ...users]);
  expect((await get(server, "/v1/impact", { repo: "risk", symbol })).risk).toBe(risk);
});

test.each([undefined, "money", "shop"])("the dependency between the two is seen from %s", async (repo) => {
  const edge = { from: "shop", to: "money", package: "@acme/money", version: "1.0.0", head_version: "1.1.0" };
  expect((await get(server, "/v1/dependencies", { repo })).edges).toMatchObject([edge]);
});

test("dependencies between files go both ways, and give the most used and the chain between two", async () => {
  const paths = (files) => files.map(({ path }) => path);
  const one = await get(server, "/v1/dependencies", { repo: "shop", path: "src/checkout.ts" });
  expect([paths(one.depends_on), paths(one.used_by)]).toEqual([["src/cart.ts", "src/tax.ts"], ["src/main.ts"]]);
  const most = await get(server, "/v1/dependencies", { repo: "shop", level: "files", limit: 1 });
  expect(most).toEqual({ most_depended_on: [{ path: "src/cart.ts", dependents: 2 }], truncated: true });
  const chain = async (path, to) => paths((await get(server, "/v1/dependencies", { repo: "shop", path, to })).chain);
  expect(await chain("src/main.ts", "src/tax.ts")).toEqual(["src/main.ts", "src/checkout.ts", "src/tax.ts"]);
  expect(await chain("src/tax.ts", "src/main.ts")).toEqual([]);
});

test("a definition that only another repository uses is not unreferenced", async () => {
  const [used, unused] = ["used().", "unused()."];
  const id = symbolsOf("quiet");
  await upload(server, "quiet", { "a.ts": [def(id("a.ts", used), 1), def(id("a.ts", unused), 2)] });
  const names = async (query) =>
    (await getAll(server, "/v1/unreferenced", { ...query, limit: 1 })).map(({ name }) => name);
  expect(await names({ repo: "quiet" })).toEqual(["used", "unused"]);
  await upload(server, "loud", { "b.ts": [ref(symbolsOf("quiet", "0.9.0")("dist/a.d.ts", used), 1)] });
  expect(await names({ repo: "quiet" })).toEqual(["unused"]);
  expect(await names({ repo: "money", file: "src/format.ts" })).toEqual(["formatLegacy"]);
});

test.each([
  [{ kind: "clas" }, ["unknown_kind"]],
  [{ file: "src/absent.ts" }, ["unknown_file"]],
  [{ kind: "macro", file: "src/format.ts" }, []],
])("no unreferenced symbol fits %j, which has the notices %j", async (filter, reasons) => {
  const { data, meta } = await tryGet(server, "/v1/unreferenced", { repo: "money", ...filter });
  expect([data.symbols, (meta.notices ?? []).map(({ reason }) => reason)]).toEqual([[], reasons]);
});

const edited = (name) => symbolsOf("edited")("a.ts", name);
const editedFile = (ranged: boolean) =>
  [
    def(edited("Cart#"), 3, { enclosingRange: [2, 0, 11, 1] }),
    def(edited("Cart#size."), 4, { col: 3 }),
    def(edited("Cart#add()."), 6, { col: 3, enclosingRange: [5, 2, 7, 3] }),
    def(edited("Cart#add().(item)"), 6, { col: 7 }),
    def(edited("Cart#total()."), 10, { col: 3, enclosingRange: [9, 2, 10, 20] }),
    def(edited("empty()."), 15, { enclosingRange: [13, 0, 16, 1] }),
    ref(edited("Cart#add()."), 16),
  ].map((each) => (ranged ? each : { ...each, enclosingRange: undefined }));
await upload(server, "edited", { "a.ts": editedFile(true), "b:c.ts": editedFile(false) });

test.each([
  ["7:a.ts", "add"],
  ["6:a.ts", "add"],
  ["4:a.ts", "size"],
  ["3:a.ts", "Cart"],
  ["14:a.ts", "empty"],
  ["7-11,7:a.ts", "add total"],
  ["3-12:a.ts", "Cart size add total"],
  ["6+4:a.ts", "add"],
  ["8+2:a.ts", "Cart"],
  ["11+4:a.ts", "total"],
  ["1,12+0,0+0:a.ts", "line 1 line 1 line 12"],
  ["7:b:c.ts", "add"],
  ["16+2,12+0:b:c.ts", "empty line 12"],
])("the lines %s are a change to: %s", async (lines, expected) => {
  const { changed, outside_definitions } = await get(server, "/v1/impact", { repo: "edited", lines });
  const found = [...changed.map(({ symbol }) => symbol.name), ...outside_definitions.map(({ line }) => `line ${line}`)];
  expect(found.join(" ")).toBe(expected);
});

test("the unchanged part of an edited file is affected like any other, and bad lines are refused", async () => {
  const impact = await get(server, "/v1/impact", { repo: "edited", lines: ["7:a.ts", "1:gone.ts"] });
  expect(impact.files).toContainEqual(expect.objectContaining({ path: "a.ts", line: 16 }));
  expect(impact.unknown_files).toEqual(["gone.ts"]);
  for (const lines of ["a.ts", "0:a.ts", "5-3:a.ts", "1,:a.ts", "1:"]) {
    await expect(get(server, "/v1/impact", { repo: "edited", lines })).rejects.toThrow("lines must be ranges");
  }
});

test("every row of an impact names the symbol that it uses", async () => {
  const impact = await get(server, "/v1/impact", at("money", "src/money.ts", "times(factor"));
  expect(impact.symbols.map(({ symbol, uses }) => `${symbol.name} > ${uses.name}`)).toEqual([
    "lineTotal > Money.times",
    "withTax > Money.times",
    "subtotal > lineTotal",
    "checkout > withTax",
    "main > checkout",
  ]);
  expect(impact.tests[0].uses).toEqual({ repo_id: "money", id: expect.stringMatching(/times/), name: "Money.times" });
  const wide = await get(server, "/v1/impact", { repo: "money", file: ["src/money.ts"], depth: 1 });
  expect(wide.files.find(({ path }) => path === "src/cart.ts").also_uses).toContain("Money.times");
});
