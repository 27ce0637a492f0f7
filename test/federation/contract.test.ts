import { afterAll, afterEach, describe, expect, test } from "vitest";
import { pythonFiles, pythonId, uses } from "../navigation/linking.ts";
import { fixtureIndex, installedMoneyId } from "../support/fixtures.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { withNotes } from "../support/notes.ts";
import {
  get,
  getAll,
  readerOf,
  repoPath,
  resolveIds,
  setPrivacy,
  tryGet,
  tryPost,
  upload,
} from "../support/requests.ts";
import { comparable, serverNames, startSpread } from "./spread.ts";

/* The same repositories on one server and spread over three give the same answers, whichever of the three is asked. */

const { one, servers, relays, place, stop } = await startSpread();
const { a, b, c } = servers;
afterAll(stop);
afterEach(() => {
  for (const relay of Object.values(relays)) Object.assign(relay, { intercept: undefined, seen: [] });
});

const repos = ["money", "shop", "ping", "pong", "top", "pylib", "pyapp"].map((name) => `acme/${name}`);
// One server lists repositories in the order in which they were made, and several servers by name.
const others = ["port", "plain", "sender", "pydist", "pyuser"].map((name) => `acme/${name}`);
for (const id of [...repos, ...others].toSorted()) await tryPost(one, "/index/repos", { id });

await place("a", "acme/money", await fixtureIndex("money", { source: true }));
await place("b", "acme/shop", await fixtureIndex("shop", { source: true }));

// A chain of calls from a to b, back to a, and on to c. `serve` and `bounce` call each other.
const [ping, pong, top] = ["ping", "pong", "top"].map((name) => (member) => symbolsOf(name)("src/x.ts", member));
const built = (name, member) => symbolsOf(name, "0.9.0")("dist/x.d.ts", member);
const fn = (id, line, ...called) => [
  def(id, line, { until: line + 5 }),
  ...called.map((each, at) => ref(each, line + at + 1)),
];
await place("a", "acme/ping", {
  "src/x.ts": [
    ...fn(ping("leaf()."), 1),
    ...fn(ping("serve()."), 10, pong("bounce().")),
    def(ping("Base#"), 20),
    def(ping("Base#run()."), 21),
    def(ping("Base#hook()."), 22),
    def(ping("idle()."), 30),
    def(ping("gone()."), 31),
    def(ping("twin()."), 32),
  ],
  // A reference into `dist/x.d.ts` could mean this one, if the library had no better one.
  "src/other.ts": [def(symbolsOf("ping")("src/other.ts", "twin()."), 1)],
});
await place("b", "acme/pong", {
  "src/x.ts": [
    ...fn(pong("bounce()."), 1, built("ping", "leaf()."), ping("serve()."), built("ping", "twin().")),
    def(pong("Middle#"), 10, { implements: [built("ping", "Base#")] }),
    def(pong("Middle#run()."), 11, { implements: [built("ping", "Base#run().")] }),
    ...fn(pong("stale()."), 20, built("ping", "Old#gone()."), built("ping", "missing().")),
  ],
});
await place("c", "acme/top", {
  "src/x.ts": [
    ...fn(top("main()."), 1, built("ping", "serve()."), ping("Base#run().")),
    def(top("Leaf#"), 10, { implements: [pong("Middle#"), ping("Base#")] }),
    def(top("Leaf#hook()."), 11, { implements: [ping("Base#hook().")] }),
  ],
  "src/x.test.ts": [ref(pong("bounce()."), 1)],
});

// The user's indexer did not find the library's package, so only the import path leads there.
await place(
  "c",
  "acme/pylib",
  pythonFiles("pylib", { "pylib/__init__.py": [], "pylib/core.py": ["go().", "Kept#", "spare()."] }),
);
const imported = (module, member) => pythonId("pyapp", module, member);
await place(
  "a",
  "acme/pyapp",
  pythonFiles("pyapp", {
    "app.py": [
      "main().",
      ...uses(imported("pylib.core", "go()."), imported("pylib", "Kept#"), imported("pylib.absent", "spare().")),
    ],
  }),
);

// This user's indexer found the package for one reference and not for the other, and its name is not the import's.
await place(
  "b",
  "acme/pydist",
  pythonFiles("Py-Dist", { "inner/__init__.py": [], "inner/core.py": ["one().", "two()."] }),
);
await place(
  "c",
  "acme/pyuser",
  pythonFiles("pyuser", {
    "app.py": uses(pythonId("Py-Dist", "inner.core", "one()."), pythonId("pyuser", "inner.core", "two().")),
  }),
);

// A branch of the library that loses two functions, one of which other servers use.
await place(
  "a",
  "acme/ping",
  { "src/x.ts": [...fn(ping("serve()."), 10), def(ping("Base#"), 20), def(ping("added()."), 30)] },
  { commit: "c2", query: { branch: "next" } },
);

// `Plain#send` is referred to wherever `Port#send` is, and each server has a part of that.
const [port, plain] = [symbolsOf("port")("src/x.ts", "Port#send()."), symbolsOf("plain")("src/x.ts", "Plain#send().")];
const tiedToPort = { relationships: [{ symbol: port, isReference: true, isImplementation: true }] };
await place("a", "acme/port", { "src/x.ts": [def(port, 1), ref(port, 2)] });
await place("b", "acme/plain", {
  "src/x.ts": [def(plain, 1, tiedToPort), ref(plain, 2), ref(symbolsOf("port")("src/x.ts", "Port#"), 3)],
});
await place("c", "acme/sender", { "src/x.ts": [ref(port, 1), ref(plain, 2)] });

const byTarget = [
  ["/v1/definition", {}],
  ["/v1/references", {}],
  ["/v1/calls", { depth: 4 }],
  ["/v1/calls", { depth: 4, direction: "callees", position_encoding: "utf-8" }],
  ["/v1/impact", { depth: 4 }],
  ["/v1/implementations", {}],
  ["/v1/supertypes", { depth: 3 }],
  ["/v1/type-definition", {}],
];

async function expectSame(name, route, query) {
  const [spread, whole] = await Promise.all([servers[name], one].map((server) => comparable(server, route, query)));
  expect.soft(spread, `${name} ${route} ${JSON.stringify(query)}`).toEqual(whole);
}

describe("one server and three give the same answers", () => {
  test.each(repos)("about the symbols that %s defines and uses", async (repo) => {
    const defined = (await getAll(one, repoPath(repo, "symbols"))).map(({ id }) => id);
    const used = (await getAll(one, repoPath(repo, "refs"))).map(({ to_symbol_id }) => to_symbol_id);
    const ids = [...new Set([...defined, ...used])].filter((id) => !/ typescript |\)$|\/$/.test(id));
    expect(ids.length).toBeGreaterThan(2);
    // The servers take turns, so each kind of question is put to the holder, to the other party and to a third.
    for (const [nth, symbol] of ids.entries()) {
      // The two real projects have many symbols, and each gets a third of the questions.
      const asked = ids.length > 15 ? byTarget.filter((_, at) => (nth + at) % 3 === 0) : byTarget;
      await Promise.all(
        asked.map(([route, more], at) => expectSame(serverNames[(nth + at) % 3], route, { repo, symbol, ...more })),
      );
    }
  });

  test.each(serverNames)("about whole repositories, from %s", async (name) => {
    await expectSame(name, "/v1/dependencies", {});
    await expectSame(name, "/v1/dependencies", { limit: 2 });
    for (const repo of repos) {
      await expectSame(name, "/v1/dependencies", { repo });
      await expectSame(name, "/v1/unreferenced", { repo, list: "all" });
    }
    const paged = (server) => getAll(server, "/v1/unreferenced", { repo: "acme/ping", list: "all", limit: 1 });
    expect(await paged(servers[name])).toEqual(await paged(one));
    await expectSame(name, "/v1/impact", { repo: "acme/money", file: ["src/rounding.ts", "README.md"] });
    await expectSame(name, "/v1/impact", { repo: "acme/ping", lines: "1-12:src/x.ts" });
    await expectSame(name, "/v1/unreferenced", { repo: "acme/ping", branch: "next", list: "all" });
    const diff = { repo: "acme/ping", head: "next" };
    await expectSame(name, "/v1/diff", diff);
    await expectSame(name, "/v1/diff", { ...diff, user: ["acme/top"] });
    const changes = async (server) =>
      (await getAll(server, "/v1/diff", { ...diff, limit: 2 })).map(
        ({ symbol, use_count }) => `${symbol.name} ${use_count}`,
      );
    expect(await changes(servers[name])).toEqual(await changes(one));
    expect(await changes(servers[name])).toContain("leaf 1");
  });

  test.each(serverNames)("about related references, from %s", async (name) => {
    for (const target of [
      { repo: "acme/port", symbol: port },
      { repo: "acme/plain", symbol: plain },
    ]) {
      const query = { ...target, related: true };
      await expectSame(name, "/v1/references", query);
      expect(await getAll(servers[name], "/v1/references", { ...query, limit: 1 })).toHaveLength(4);
    }
  });

  test.each(serverNames)("about the version that a user is on, from %s", async (name) => {
    const query = { repo: "acme/port", base_of: "acme/sender" };
    await expectSame(name, "/v1/diff", query);
    expect((await get(servers[name], "/v1/diff", query)).base.sync_seq).toBe(1);
    // The first is on a version that was not uploaded, and the second does not use the library.
    for (const base_of of ["acme/shop", "acme/sender"])
      await expectSame(name, "/v1/diff", { repo: "acme/money", base_of });
  });

  test.each(serverNames)("about the links of a package that only imports lead to, from %s", async (name) => {
    const counts = async (server) =>
      (await get(server, "/v1/links", { repo: "acme/pyuser" })).packages.map(
        (link) => `${link.package} ${link.version} ${link.providers} ${link.resolved}/${link.references}`,
      );
    expect(await counts(servers[name])).toEqual(await counts(one));
    expect(await counts(servers[name])).toEqual(["Py-Dist 1 acme/pydist 2/2"]);
  });

  test.each(serverNames)("about names, positions, limits and mistakes, from %s", async (name) => {
    const base = { repo: "acme/ping", symbol: ping("Base#") };
    await expectSame(name, "/v1/implementations", { ...base, limit: 1 });
    await expectSame(name, "/v1/calls", { repo: "acme/pong", symbol: pong("bounce()."), depth: 3, limit: 1 });
    await expectSame(name, "/v1/calls", { repo: "acme/top", symbol: ping("leaf().") });
    await expectSame(name, "/v1/impact", { name: "Middle.hook" });
    await expectSame(name, "/v1/definition", {
      repo: "acme/shop",
      symbol: installedMoneyId("dist/format.d.ts", "formatMoney()."),
    });
    await expectSame(name, "/v1/impact", { repo: "acme/pong", path: "src/x.ts", line: 2, col: 1 });
    await expectSame(name, "/v1/impact", { repo: "acme/pong", symbol: pong("absent().") });
    await expectSame(name, "/v1/impact", { ...base, branch: "absent" });
    await expectSame(name, "/v1/unreferenced", { repo: "acme/absent" });
  });
});

const leaf = { repo: "acme/ping", symbol: ping("leaf()."), depth: 3 };
const steps = (name) => relays[name].seen.filter(({ url }) => url === "/v1/peer/step").length;
const namesOf = (symbols) => symbols.map(({ name, reason }) => (reason ? `${name} ${reason}` : name));

test("a chain of calls goes from a to b and back, and every result says which server it is on", async () => {
  const { nodes, edges } = await get(c, "/v1/calls", leaf);
  expect(nodes.map(({ symbol, server, depth }) => `${depth} ${symbol.name} ${server}`)).toEqual([
    "0 leaf a",
    "1 bounce b",
    "2 serve a",
    "3 main undefined",
  ]);
  expect(edges.map(({ server, caller, callee }) => `${caller}>${callee} ${server}`)).toEqual([
    "1>0 b",
    "2>1 a",
    "undefined>1 undefined",
    "1>2 b",
    "3>2 undefined",
  ]);
  const impact = await get(c, "/v1/impact", leaf);
  expect(impact.repos.map(({ repo_id, server }) => `${repo_id} ${server}`)).toEqual([
    "acme/pong b",
    "acme/ping a",
    "acme/top undefined",
  ]);
  expect((await get(c, "/v1/dependencies", { repo: "acme/shop" })).edges).toMatchObject([
    { from_server: "b", to_server: "a" },
  ]);
});

test("a step is one request to a remote however many symbols it has, and a remote asks nobody", async () => {
  const { symbols } = await get(a, "/v1/impact", {
    repo: "acme/money",
    file: ["src/money.ts", "src/format.ts"],
    depth: 1,
  });
  expect(symbols.filter(({ server }) => server === "b").length).toBeGreaterThan(3);
  expect(serverNames.map(steps)).toEqual([0, 1, 0]);
});

test("what only another server uses or overrides is no candidate for deletion", async () => {
  const { data, meta } = await tryGet(c, "/v1/unreferenced", { repo: "acme/ping", list: "all" });
  expect(namesOf(data.symbols)).toEqual(["twin", "Base overridden", "hook overridden", "idle", "gone"]);
  expect(meta.incomplete).toBeUndefined();
  const python = await tryGet(b, "/v1/unreferenced", { repo: "acme/pylib", list: "all" });
  expect(namesOf(python.data.symbols)).toEqual(["Kept in_doubt", "spare in_doubt"]);
  expect(python.meta.gaps).toEqual([{ reason: "unresolved", repo_id: "acme/pyapp", package: "pylib", references: 2 }]);
});

test("the caller's patterns hold at every step, also on the way through a repository", async () => {
  const patterns = ["acme/ping", "acme/top"];
  const [spread, whole] = await Promise.all([readerOf(c, ...patterns), readerOf(one, ...patterns)]);
  for (const route of ["/v1/impact", "/v1/calls", "/v1/dependencies", "/v1/unreferenced", "/v1/diff"]) {
    const query = { ...leaf, head: "next" };
    const answer = await comparable(spread, route, query);
    expect(answer, route).toEqual(await comparable(whole, route, query));
    expect([answer.status, JSON.stringify(answer).includes("pong")], route).toEqual([200, false]);
  }
});

test("a remote's token and its tickets reach only the repositories that the token may read", async () => {
  await upload(b, "private/user", { "u.ts": [ref(ping("idle()."), 1)] });
  expect((await get(a, "/v1/impact", { repo: "acme/ping", symbol: ping("idle().") })).files).toEqual([]);

  const ask = (server, question, within?) => tryPost(server, "/v1/peer/step", { question, within });
  const target = { repo: "acme/ping", symbol: ping("leaf().") };
  const { origin, items } = (await ask(a, { locate: target })).data.answer.locate.data;
  const describe = { symbols: [{ ticket: items[0].symbol.ticket }] };
  expect((await ask(a, { describe })).data.answer.describe).toMatchObject([{ symbol: { name: "leaf" } }]);
  const stranger = await readerOf(a, "other/*");
  const refusals = [
    await ask(stranger, { locate: target }),
    await ask(stranger, { describe }),
    await ask(a, { describe }, [["other/*"]]),
    await ask(b, { describe }),
    await ask(a, { describe: { symbols: [{ ticket: origin.ticket }] } }),
    await ask(a, { describe, locate: target }),
    await ask(a, { unknown: {} }),
    await ask(a, { judge: { ...describe, leads: [{ asked: 1, subject: "x", used: { id: "y" } }] } }),
    await ask(a, { unused: { symbols: Array(10_001).fill(null) } }),
  ];
  expect(refusals.map(({ error }) => error.code)).toEqual([
    ...Array(3).fill("repo_not_allowed"),
    "invalid_cursor",
    "cursor_entity_mismatch",
    ...Array(4).fill("invalid_request"),
  ]);
});

test("a repository that hides its paths does not link across servers, and answers say so", async () => {
  await setPrivacy(b, "acme/pong", { expose_paths: false });
  try {
    const gap = { reason: "hidden_ids", repo_id: "acme/pong" };
    const impact = await tryGet(c, "/v1/impact", leaf);
    expect([impact.data.files, impact.meta.gaps]).toEqual([[], [gap]]);
    for (const repo of ["acme/ping", "acme/pong"]) {
      const { data, meta } = await tryGet(c, "/v1/unreferenced", { repo });
      expect([data.symbols, meta.gaps]).toEqual([[], [gap]]);
    }
  } finally {
    await setPrivacy(b, "acme/pong", {});
  }
});

describe("a remote that cannot answer", () => {
  const failures = [
    ["fails", [500, "oops"]],
    ["answers another question", [200, { data: { answer: {}, presumed: [], hidden: [] }, meta: { timestamp: 1 } }]],
  ];
  const missing = [{ server: "b", reason: expect.any(String) }];
  const recovered = () =>
    expect.poll(async () => (await tryGet(a, "/v1/impact", leaf)).meta.incomplete, { timeout: 20_000 }).toBeUndefined();

  test.each(failures)("is named, and leaves no candidate for deletion, when it %s", async (_, reply) => {
    relays.b.intercept = (url) => url === "/v1/peer/step" && reply;
    const { data, meta } = await tryGet(a, "/v1/unreferenced", { repo: "acme/ping" });
    expect([data.symbols, meta.incomplete]).toEqual([[], missing]);
    expect(data.set_apart.in_doubt).toBeGreaterThan(2);
    for (const route of ["/v1/impact", "/v1/calls", "/v1/implementations", "/v1/dependencies"]) {
      expect((await tryGet(a, route, leaf)).meta.incomplete, route).toEqual(missing);
    }
    expect(await tryGet(a, "/v1/impact", { repo: "acme/pong", symbol: pong("bounce().") })).toMatchObject({
      status: 503,
    });
    relays.b.intercept = undefined;
    await recovered();
  });

  test("is not believed about a repository that the caller may not read", async () => {
    const usage = {
      repo_id: "acme/shop",
      path: "x.ts",
      line: 1,
      col: 1,
      count: 1,
      test: false,
      asked: [0],
      dependents: [],
    };
    const dependents = { items: [usage], implementers: [], opened: 1, truncated: false };
    const reply = { data: { answer: { dependents }, presumed: [], hidden: [] }, meta: { timestamp: 1 } };
    relays.b.intercept = (url) => url === "/v1/peer/step" && [200, reply];
    const { data, meta } = await tryGet(await readerOf(a, "acme/p*"), "/v1/impact", leaf);
    expect([data.files, meta.incomplete]).toEqual([[], missing]);
  });

  // This comes last, since a server remembers that a remote lacks a route.
  test("is named if it has no steps, as the first release has none, and still gives references", async () => {
    relays.b.intercept = (url) =>
      url === "/v1/peer/step" && [404, { data: null, error: { code: "not_found", message: "No such route" } }];
    expect((await tryGet(a, "/v1/impact", leaf)).meta.incomplete).toEqual(missing);
    expect((await get(a, "/v1/unreferenced", { repo: "acme/ping" })).symbols).toEqual([]);
    const { data, meta } = await tryGet(a, "/v1/references", leaf);
    expect([data.references.map(({ server }) => server), meta.incomplete]).toEqual([["b"], undefined]);
    expect((await tryGet(a, "/v1/references", { ...leaf, related: true })).meta.incomplete).toEqual(missing);
    expect(await getAll(c, "/v1/references", { repo: "acme/pong", symbol: pong("bounce()."), limit: 1 })).toHaveLength(
      2,
    );
  });
});

test("a bundled declaration leads to the source that another server exports under its name", async () => {
  const exported = (version, file, name) => ({
    facts: { declarations: [{ package: "npm kit", version, file, name, exported_as: [".#text"] }] },
  });
  const create = (file) => [def(symbolsOf("kit", "2.0.0")(file, "create()."), 1)];
  const source = { "src/text.ts": create("src/text.ts"), "src/number.ts": create("src/number.ts") };
  const bundled = symbolsOf("kit", "1.0.0")("dist/kit.d.ts", "create$1().");
  await place("a", "acme/kit", withNotes(source, exported("2.0.0", "src/text.ts", "create")));
  await place(
    "b",
    "acme/kit-user",
    withNotes({ "a.ts": [ref(bundled, 1)] }, exported("1.0.0", "dist/kit.d.ts", "create$1")),
  );
  const target = { repo: "acme/kit-user", symbol: bundled };
  const definitions = [{ rule: "export_name", symbol: { file_path: "src/text.ts" } }];
  for (const name of serverNames) {
    expect(await get(servers[name], "/v1/definition", target)).toMatchObject({ definitions });
    expect(await resolveIds(servers[name], target.repo, [bundled])).toMatchObject([{ definitions }]);
    await expectSame(name, "/v1/hover", target);
  }
});
