import { afterAll, describe, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, tryPost } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { newWorld, pythonFiles, pythonId, uses } from "./linking.ts";

const server = await startServer();
afterAll(server.stop);

describe("Python", () => {
  const library = { "source/parsing/__init__.py": [], "source/parsing/core.py": ["load().", "LIMIT."] };

  test.each([
    ["under its distribution", "py-parsing", "py-parsing", "load().", 2],
    ["under another spelling of it", "Py_Parsing", "py.parsing", "load().", 2],
    ["under the user's own package", "py-parsing", "app", "load().", 2],
    ["from a distribution with an unlike name", "Soup", "app", "load().", 2],
    ["from a project with no name", ".", "app", "load().", 2],
    ["under a name that it was not uploaded with", "checkout-folder", "py-parsing", "load().", 2],
    ["with a doubled name", "py-parsing", "py-parsing", "LIMIT.LIMIT.", 3],
  ])("a symbol is found by its import path %s", async (_, distribution, hint, member, line) => {
    const world = await newWorld(server);
    const id = pythonId(hint, "parsing.core", member, "9");
    await world.upload("app", pythonFiles("app", { "main.py": ["run().", ...uses(id)] }, "9"));
    await world.upload("lib", pythonFiles(distribution, library));
    expect(await world.lead("app", id)).toBe(`lib source/parsing/core.py:${line}`);
    expect((await get(world.reader, "/v1/dependencies")).edges).toMatchObject([
      { from: world.repo("app"), to: world.repo("lib"), references: 1, resolved: 1 },
    ]);
  });

  test("a library's own tests reach it, also in the graph of its files", async () => {
    const world = await newWorld(server);
    const id = pythonId("lib", "parsing.core", "load().");
    await world.upload("lib", pythonFiles("lib", { ...library, "tests/test_core.py": uses(id) }));
    expect(await world.lead("lib", id)).toBe("lib source/parsing/core.py:2");
    const { used_by } = await get(world.reader, "/v1/dependencies", {
      repo: world.repo("lib"),
      path: "source/parsing/core.py",
    });
    expect(used_by).toEqual([{ path: "tests/test_core.py", references: 1 }]);
  });

  test("the uses of what a package's stub declares are uses of the source that the package re-exports", async () => {
    const world = await newWorld(server);
    const [load, inner] = ["parsing._core", "parsing._old"].map((module) => pythonId("parsing", module, "load()."));
    await world.upload("lib", {
      ...pythonFiles("parsing", {
        "parsing/__init__.py": uses(load),
        "parsing/_core.py": ["load()."],
        "parsing/_old.py": ["load()."],
      }),
      "parsing/__init__.pyi": [def(pythonId("parsing", "parsing", "load()."), 7)],
    });
    const used = pythonId("parsing", "parsing", "load().", "0");
    await world.upload("app", pythonFiles("app", { "main.py": ["run().", ...uses(used)] }));
    expect(await world.lead("app", used)).toBe("lib parsing/__init__.pyi:7");
    expect([await world.users("lib", load), await world.users("lib", inner)]).toEqual([["lib:10", "app:10"], []]);
    const { repos } = await get(world.reader, "/v1/impact", { repo: world.repo("lib"), file: "parsing/_core.py" });
    expect(repos.map(({ repo_id }) => repo_id)).toContain(world.repo("app"));
  });

  test("a folder that is a package stays in the name", async () => {
    const world = await newWorld(server);
    const [short, whole] = ["parsing.core", "source.parsing.core"].map((module) => pythonId("lib", module, "load()."));
    await world.upload("lib", pythonFiles("lib", { "source/__init__.py": [], ...library }));
    await world.upload("app", pythonFiles("app", { "main.py": uses(short, whole) }));
    expect([await world.lead("app", short), await world.lead("app", whole)]).toEqual([
      "",
      "lib source/parsing/core.py:2",
    ]);
  });

  test("distributions that share a namespace are told apart", async () => {
    const world = await newWorld(server);
    for (const name of ["queue", "storage"]) {
      await world.upload(
        name,
        pythonFiles(`acme-cloud-${name}`, { [`src/acme/cloud/${name}/__init__.py`]: ["Client#"] }),
      );
    }
    const [inNamespace, outside] = ["acme.cloud.storage", "storage"].map((module) =>
      pythonId("app", module, "Client#"),
    );
    await world.upload("app", pythonFiles("app", { "main.py": uses(inNamespace, outside) }));
    expect(await world.lead("app", inNamespace)).toBe("storage src/acme/cloud/storage/__init__.py:2");
    expect(await world.lead("app", outside)).toBe("");
  });

  test.each(["tests.helpers", "utils", "app.models", "main"])(
    "two applications never join through %s",
    async (module) => {
      const world = await newWorld(server);
      const path = module.replace(".", "/");
      const folders = module.includes(".") ? { [`${module.split(".")[0]}/__init__.py`]: [] } : {};
      await world.upload("shop", pythonFiles("shop", { ...folders, [`${path}.py`]: ["User#"] }));
      const id = pythonId("blog", module, "User#");
      await world.upload("blog", pythonFiles("blog", { "views.py": uses(id) }));
      expect(await world.lead("blog", id)).toBe("");
      expect(await world.users("shop", pythonId("shop", module, "User#"))).toEqual([]);
      expect(await world.gaps("shop", pythonId("shop", module, "User#"))).toEqual([]);
      expect((await get(world.reader, "/v1/dependencies")).edges).toEqual([]);
    },
  );

  test("a project that has a module does not look for it elsewhere, and a relative import is its own", async () => {
    const world = await newWorld(server);
    await world.upload("lib", pythonFiles("parsing", library));
    const [lacking, relative] = [pythonId("a", "parsing.core", "load()."), pythonId("b", "parsing")];
    await world.upload("a", pythonFiles("a", { "parsing/__init__.py": [], "main.py": uses(lacking) }));
    await world.upload("b", pythonFiles("b", { "b/__init__.py": uses(relative), "b/parsing.py": [] }));
    expect([await world.lead("a", lacking), await world.lead("b", relative)]).toEqual(["", ""]);
    expect(await world.users("lib", pythonId("parsing", "source.parsing.core", "load()."))).toEqual([]);
  });

  test("the version in use is preferred, and a delta keeps a user's imports up to date", async () => {
    const world = await newWorld(server);
    await world.upload("lib", pythonFiles("parsing", library, "1"));
    await world.upload(
      "lib",
      pythonFiles("parsing", { ...library, "source/parsing/core.py": ["other().", "load()."] }, "2"),
    );
    const id = pythonId("app", "parsing.core", "load().");
    await world.upload("app", pythonFiles("app", { "main.py": ["run()."] }));
    const changes = [{ path: "main.py", change_type: "modified" }];
    await world.upload("app", pythonFiles("app", { "main.py": uses(id) }), { base: "c1", commit: "c2", changes });
    expect(await world.lead("app", id)).toBe("lib source/parsing/core.py:3");
    await world.upload("app", pythonFiles("app", { "main.py": uses(id, pythonId("parsing", "parsing")) }));
    expect(await world.lead("app", id)).toBe("lib source/parsing/core.py:2");
  });

  test("imported names outlast uploads that only edit files, and follow one that adds a file", async () => {
    const world = await newWorld(server);
    const id = pythonId("app", "parsing.core", "load().");
    for (const more of [[], ["later()."]]) {
      await world.upload("lib", pythonFiles("soup", { ...library, "source/parsing/__init__.py": more }));
      await world.upload("app", pythonFiles("app", { "main.py": [...more, ...uses(id)] }));
      expect(await world.lead("app", id)).toBe("lib source/parsing/core.py:2");
    }
    await world.upload("lib", pythonFiles("soup", { ...library, "source/second/__init__.py": [] }));
    expect(await world.lead("app", id)).toBe("");
  });

  test("a newcomer cannot take an imported name, and a pin on its package shuts the newcomer out", async () => {
    const world = await newWorld(server);
    await world.upload("lib", pythonFiles("Pinned_Parsing", library));
    await world.upload("squatter", pythonFiles("other", { "parsing/__init__.py": [], "parsing/core.py": ["load()."] }));
    const id = pythonId("app", "parsing.core", "load().");
    await world.upload("app", pythonFiles("app", { "main.py": uses(id) }));
    expect(await world.lead("app", id)).toBe("lib source/parsing/core.py:2, squatter parsing/core.py:2?");
    const pinned = await tryPost(server, "/v1/pins", { name: "python pinned.parsing", repo: world.repo("lib") });
    expect(pinned.data).toMatchObject({ provided: true });
    expect(await world.lead("app", id)).toBe("lib source/parsing/core.py:2");
    expect(await world.users("squatter", pythonId("other", "parsing.core", "load()."))).toEqual([]);
  });
});

describe("npm", () => {
  const id = symbolsOf("cache");

  test("a declaration that was indexed with its source stands for that source", async () => {
    const world = await newWorld(server);
    const [source, built] = [id("src/index.ts", "get()."), id("dist/types/index.d.ts", "get().")];
    await world.upload("mono", {
      "cache/src/index.ts": [def(source, 3)],
      "cache/dist/types/index.d.ts": [def(built, 1)],
      "web/a.ts": [def(symbolsOf("web")("a.ts", "page()."), 1), ...uses(built)],
    });
    expect(await world.lead("mono", built)).toBe("mono cache/src/index.ts:3");
    for (const file of ["cache/src/index.ts", "cache/dist/types/index.d.ts"]) {
      const { files } = await get(world.reader, "/v1/impact", { repo: world.repo("mono"), file });
      expect(files).toMatchObject([{ path: "web/a.ts" }]);
    }
  });

  test("@types/a__b describes @a/b, and is a dependency even where nothing links", async () => {
    const world = await newWorld(server);
    const [own, types] = [symbolsOf("@a/b", "2.0.0"), symbolsOf("@types/a__b", "2.0.7")];
    await world.upload("lib", {
      "parse.js": [def(own("parse.js", "parse."), 5)],
      "clean.js": [def(own("clean.js", "parse."), 1), def(own("clean.js", "trim."), 2)],
    });
    const [parse, required] = [types("parse.d.ts", "parse()."), types("index.d.ts", "trim().")];
    await world.upload("app", { "a.ts": uses(parse, required) });
    await world.upload("other", { "a.ts": uses(types("index.d.ts", "Options#")) });
    expect([await world.lead("app", parse), await world.lead("app", required)]).toEqual(["lib parse.js:5", ""]);
    expect((await get(world.reader, "/v1/dependencies", { repo: world.repo("lib") })).edges).toMatchObject([
      { from: world.repo("app"), package: "@types/a__b", references: 2, resolved: 1 },
      { from: world.repo("other"), references: 1, resolved: 0 },
    ]);
  });
});

test.each([
  [
    "npm",
    (version, member) => symbolsOf("cache", version)(version === "1" ? "src/a.ts" : "dist/a.d.ts", member),
    "`<constructor>`().",
  ],
  ["Java", (version, member) => `scip-java maven maven/a/cache ${version} a/${member}`, "`<init>`(+1)."],
])("in %s, a use of a constructor is a use of its class", async (_, id, constructing) => {
  const world = await newWorld(server);
  const members = ["Cache#", `Cache#${constructing.replace("+1", "")}`, `Cache#${constructing}`, "Spare#"];
  await world.upload("lib", { "a.ts": [...new Set(members)].map((member, at) => def(id("1", member), at + 1)) });
  const main = def(symbolsOf("app")("a.ts", "main()."), 1, { until: 20 });
  await world.upload("app", { "a.ts": [main, ...uses(id("2", `Cache#${constructing}`))] });
  const target = { repo: world.repo("lib"), symbol: id("1", "Cache#") };
  expect(await world.users("lib", target.symbol)).toEqual(["app:10"]);
  expect((await get(world.reader, "/v1/calls", target)).edges).toMatchObject([{ repo_id: world.repo("app") }]);
  expect((await get(world.reader, "/v1/impact", target)).direct).toEqual({ locations: 1, files: 1 });
  const unreferenced = await getAll(world.reader, "/v1/unreferenced", { repo: target.repo, kind: "class" });
  expect(unreferenced.map(({ name }) => name)).toEqual(["Spare"]);
});

describe("Cargo", () => {
  const id = (crate, version, descriptors) => `rust-analyzer cargo ${crate} ${version} ${descriptors}`;

  test("a crate's root is its library's", async () => {
    const world = await newWorld(server);
    const files = ["build.rs", "src/lib.rs", "tests/a.rs"].map((path) => [path, [def(id("wire", "2", "crate/"), 1)]]);
    await world.upload("lib", [...files, ["src/a.rs", [def(id("wire", "2", "a/f()."), 1)]]]);
    const roots = ["1", "2"].map((version) => id("wire", version, "crate/"));
    await world.upload("app", { "main.rs": uses(...roots) });
    for (const root of roots) expect(await world.lead("app", root)).toBe("lib src/lib.rs:1");
  });

  test("another crate cannot mean what an example or a build script defines", async () => {
    const world = await newWorld(server);
    const [error, args, builder] = ["Error#", "Args#", "build/Builder#"].map((each) => id("wire", "2", each));
    await world.upload("lib", {
      "examples/demo.rs": [def(error, 1), def(args, 2)],
      "src/build.rs": [def(builder, 3)],
      "src/lib.rs": [def(error, 4)],
    });
    await world.upload("app", { "main.rs": uses(error, args, builder) });
    const leads = await Promise.all([error, args, builder].map((each) => world.lead("app", each)));
    expect(leads).toEqual(["lib src/lib.rs:4", "", "lib src/build.rs:3"]);
    const { definitions } = await get(world.reader, "/v1/definition", { repo: world.repo("app"), symbol: error });
    expect(definitions).toMatchObject([{ symbol: { file_path: "src/lib.rs" } }]);
    expect(await world.users("lib", args)).toEqual([]);
  });

  test.each([
    ["of its family", "wire_core", "other().", "1", "core lib.rs:1"],
    ["that it names the item in", "bits", "ser/Write#", "1", "core lib.rs:1"],
    ["that it merely uses, as a doubtful answer", "bits", "other().", "1", "core lib.rs:1?"],
    ["that it merely uses, but not within one version", "bits", "other().", "2", ""],
  ])("an item is followed from its crate into one %s", async (_, crate, mentioned, version, expected) => {
    const world = await newWorld(server);
    await world.upload("core", {
      "lib.rs": ["ser/Write#", "Error#new().", "other()."].map((each, at) => def(id(crate, "5", each), at + 1)),
    });
    await world.upload("wire", { "lib.rs": [def(id("wire", "2", "Error#"), 1), ref(id(crate, "5", mentioned), 2)] });
    const [moved, removed] = [id("wire", version, "ser/Write#"), id("wire", version, "Error#new().")];
    await world.upload("app", { "main.rs": uses(moved, removed) });
    expect([await world.lead("app", moved), await world.lead("app", removed)]).toEqual([expected, ""]);
  });
});

test("in Go, a pseudo-version leads to its commit's snapshot, and an interface's method is one symbol", async () => {
  const world = await newWorld(server);
  const id = (version, member) => `scip-go gomod example.com/flag ${version} \`example.com/flag\`/${member}`;
  await world.upload("lib", { "a.go": [def(id("92ffd7c1c4f4", "Value#Type."), 4)] });
  await world.upload("lib", { "a.go": [def(id("0123456789ab", "Value#Type."), 8)] });
  const [pinned, tagged] = ["v1.0.6-0.20201009195203-92ffd7c1c4f4", "v1.0.5"].map((version) =>
    id(version, "Value#Type()."),
  );
  await world.upload("app", { "main.go": uses(pinned, tagged) });
  expect([await world.lead("app", pinned), await world.lead("app", tagged)]).toEqual(["lib a.go:4", "lib a.go:8"]);
  expect(await world.users("lib", id("0123456789ab", "Value#Type."))).toEqual(["app:10", "app:11"]);
});

describe("Java's overloads across versions", () => {
  const id = (version, number) =>
    `scip-java maven maven/a/text ${version} a/Dates#format(${number ? `+${number}` : ""}).`;
  const release = (version, ...parameters) => ({
    "Dates.java": parameters.map((each, at) =>
      def(id(version, at), at + 1, { typedSignature: `public String format(${each})` }),
    ),
  });
  const older = release("1", "Date date", "final Map<K, V> all, Zone zone");
  const newer = release("2", "Map<K, V> values, @Nullable Zone in", "long millis", "Date date");
  const usersAtHead = (world) => Promise.all([0, 1, 2].map((number) => world.users("lib", id("2", number))));

  test("with nothing else to go by, every overload is given as ambiguous", async () => {
    const world = await newWorld(server);
    await world.upload("lib", newer);
    await world.upload("app", { "App.java": uses(id("1", 1)) });
    expect(await world.lead("app", id("1", 1))).toBe("lib Dates.java:1, lib Dates.java:2, lib Dates.java:3?");
    expect(await usersAtHead(world)).toEqual([["app:10?"], ["app:10?"], ["app:10?"]]);
  });

  test("where the version in use is retained, its signatures decide", async () => {
    const world = await newWorld(server);
    await world.upload("lib", older, { query: { branch: "tags/v1" } });
    await world.upload("lib", newer, { query: { branch: "main", default_branch: "main" } });
    await world.upload("app", { "App.java": uses(id("1", 0), id("1", 1)) });
    expect(await world.lead("app", id("1", 1))).toBe("lib Dates.java:2");
    expect(await usersAtHead(world)).toEqual([["app:11"], [], ["app:10"]]);
  });

  test("with source, the number of arguments narrows them", async () => {
    const world = await newWorld(server);
    await world.upload("lib", newer);
    const text = 'format(of("a, b", 1), zone);\nformat(now);\n';
    await world.upload("app", {
      "App.java": { text, occurrences: [ref(id("1", 1), 1, { width: 6 }), ref(id("1", 0), 2, { width: 6 })] },
    });
    expect(await world.lead("app", id("1", 1))).toBe("lib Dates.java:1");
    expect(await usersAtHead(world)).toEqual([["app:1"], ["app:2?"], ["app:2?"]]);
  });
});

test("impact goes on inside a user whose package has no name, and into the users of each user", async () => {
  const world = await newWorld(server);
  const [base, middle] = ["base", "middle"].map((name) => symbolsOf(name)("x.ts", `${name}().`));
  const [inner, outer, top] = ["inner", "outer", "top"].map((name) => `scip-typescript npm . . \`x.ts\`/${name}().`);
  const calling = (caller, callee, line) => [def(caller, line, { until: line + 2 }), ref(callee, line + 1)];
  await world.upload("base", { "x.ts": [def(base, 1)] });
  await world.upload("middle", { "x.ts": calling(middle, base, 1) });
  await world.upload("nameless", { "x.ts": [...calling(inner, base, 1), ...calling(outer, inner, 5)] });
  await world.upload("top", { "x.ts": [...calling(top, middle, 1), ...calling(outer, inner, 5)] });
  const { symbols } = await get(world.reader, "/v1/impact", { repo: world.repo("base"), symbol: base, depth: 2 });
  expect(symbols.map(({ depth, repo_id, symbol }) => `${depth} ${repo_id.split("/")[1]}:${symbol.name}`)).toEqual([
    "1 middle:middle",
    "1 nameless:inner",
    "2 nameless:outer",
    "2 top:top",
  ]);
});
