import { afterAll, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, readerOf, setPrivacy, tryGet, tryPost } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { newWorld, pythonFiles, pythonId, uses } from "./linking.ts";

const server = await startServer();
afterAll(server.stop);

const routes = ["/v1/references", "/v1/calls", "/v1/impact"];
const own = (member) => pythonId("cli", "src.cli.core", member);

/** A library in which `run` has moved to a base class, and a user of the version before. */
async function withMovedMethod() {
  const world = await newWorld(server);
  await world.upload(
    "lib",
    pythonFiles("cli", { "src/cli/__init__.py": [], "src/cli/core.py": ["Base#run().", "Base#stop().", "run()."] }),
  );
  const [run, stop] = ["Command#run().", "Base#stop()."].map((member) => pythonId("cli", "cli.core", member, "0"));
  const main = def(pythonId("app", "main", "main()."), 2, { until: 30 });
  await world.upload(
    "app",
    pythonFiles("app", { "main.py": [main, ...uses(run, run, stop, pythonId("other", "other", "A#stop()."))] }),
  );
  return world;
}

test.each(routes)("%s names references of the symbol's name that resolve to nothing, and no others", async (route) => {
  const world = await withMovedMethod();
  expect(await world.gaps("lib", own("Base#run()."), route)).toEqual(["unresolved app cli 2"]);
  expect(await world.gaps("lib", own("Base#stop()."), route)).toEqual([]);
  expect(await world.gaps("lib", own("run()."), route)).toEqual([]);
});

test("callees that resolve to nothing are a gap only in a package that somebody provides", async () => {
  const world = await withMovedMethod();
  const gaps = await world.gaps("app", pythonId("app", "main", "main()."), "/v1/calls", { direction: "callees" });
  expect(gaps).toEqual(["unresolved app cli 2"]);
});

test("an implementation of something that resolves to nothing is a gap", async () => {
  const world = await newWorld(server);
  await world.upload("lib", pythonFiles("cli", { "src/cli/core.py": ["Base#", "Other#"] }));
  const child = def(pythonId("app", "main", "Child#"), 2, { implements: [pythonId("cli", "cli.old", "Base#", "0")] });
  await world.upload("app", pythonFiles("app", { "main.py": [child, ...uses(child.implements[0])] }));
  expect(await world.gaps("lib", own("Base#"), "/v1/implementations")).toEqual(["unresolved app cli 1"]);
  expect(await world.gaps("lib", own("Other#"), "/v1/implementations")).toEqual([]);
});

test("a gap names no repository that the token cannot read, and no package that privacy hides", async () => {
  const world = await withMovedMethod();
  const stranger = await readerOf(server, world.repo("lib"));
  const target = { repo: world.repo("lib"), symbol: own("Base#run().") };
  expect((await tryGet(stranger, "/v1/references", target)).meta.gaps).toBeUndefined();
  await setPrivacy(server, world.repo("app"), { expose_paths: false });
  expect(await world.gaps("lib", target.symbol)).toEqual(["unresolved app undefined 2"]);
});

test("the pages of a list give each gap once between them", async () => {
  const world = await newWorld(server);
  await world.upload("lib", pythonFiles("cli", { "src/cli/core.py": ["run()."] }));
  const both = uses(...["cli.core", "cli.core", "cli.old"].map((module) => pythonId("cli", module, "run().", "0")));
  await world.upload("app", pythonFiles("app", { "a.py": both, "b.py": both }));
  let doubted = 0;
  for (let cursor = "", more = true; more; ) {
    const { meta } = await tryGet(world.reader, "/v1/references", {
      repo: world.repo("lib"),
      symbol: own("run()."),
      limit: 1,
      cursor: cursor || undefined,
    });
    doubted += meta.gaps?.[0].references ?? 0;
    [cursor, more] = [meta.cursor, meta.has_more];
  }
  expect(doubted).toBe(2);
});

test("a user that was indexed without the library puts all of it in doubt, and link health says why", async () => {
  const world = await newWorld(server);
  await world.upload("lib", pythonFiles("cli", { "src/cli/__init__.py": [], "src/cli/core.py": ["Base#run()."] }));
  const imported = [
    ref(pythonId("app", "cli.core"), 2, { col: 6, width: 8 }),
    ref("local 7", 2, { col: 22, width: 4 }),
  ];
  await world.upload("app", pythonFiles("app", { "main.py": imported }));
  for (const route of routes)
    expect(await world.gaps("lib", own("Base#run()."), route)).toEqual(["unresolved_imports app cli 1"]);
  expect((await get(world.reader, "/v1/links", { repo: world.repo("app") })).packages).toMatchObject([
    { package: "cli", providers: [world.repo("lib")], references: 2, resolved: 1, cause: "not_installed" },
  ]);
});

test("a project that could not import itself doubts what it is not seen to use, and link health says why", async () => {
  const world = await newWorld(server);
  const imported = [ref(pythonId("cli", "cli.core"), 2, { col: 6, width: 8 }), ref("local 0", 3, { col: 5, width: 4 })];
  const core = ["Base#run().", "seen().", ...uses(own("seen()."))];
  await world.upload(
    "lib",
    pythonFiles("cli", { "src/cli/__init__.py": [], "src/cli/core.py": core, "tests/test_a.py": imported }),
  );
  expect(await world.gaps("lib", own("Base#run()."))).toEqual(["unresolved_imports lib cli 1"]);
  expect(await world.gaps("lib", own("seen()."))).toEqual([]);
  const { packages } = await get(world.reader, "/v1/links", { repo: world.repo("lib") });
  expect(packages).toMatchObject([
    { package: "cli", cause: "not_importable", examples: [{ path: "tests/test_a.py" }] },
  ]);
});

test("names that only the exports could link put in doubt just what they may be", async () => {
  const world = await newWorld(server);
  const id = symbolsOf("store");
  const [connect, hook, seen, member] = ["connect().", "useStore().", "seen().", "Store#get()."].map((each) =>
    id("src/a.ts", each),
  );
  const exported = ref(connect, 9, { col: "export default ".length + 1 });
  await world.upload("lib", {
    "src/a.ts": [...[connect, hook, seen, member].map((each, at) => def(each, at + 1)), exported],
  });
  await world.upload("defaults", { "a.ts": uses(id("dist/index.d.ts", "_default.")) });
  const namespaced = [ref(id("dist/index.d.ts"), 1, { width: 1 }), ref("local 3", 1, { col: 3, width: 6 })];
  await world.upload("locals", { "a.ts": [...namespaced, ...uses(id("dist/index.d.ts", "seen()."))] });
  expect(await world.gaps("lib", connect)).toEqual([
    "unresolved defaults store 1",
    "unresolved_imports locals store 1",
  ]);
  expect(await world.gaps("lib", hook)).toEqual(["unresolved_imports locals store 1"]);
  expect([await world.gaps("lib", seen), await world.gaps("lib", member)]).toEqual([[], []]);
  const { packages } = await get(world.reader, "/v1/links", { repo: world.repo("defaults") });
  expect(packages).toMatchObject([{ cause: "export_names", examples: [{ name: "_default", path: "a.ts", line: 10 }] }]);
});

test("link health lists what a provider fails to answer first, and what nobody provides last", async () => {
  const world = await withMovedMethod();
  const { packages } = await get(world.reader, "/v1/links", { repo: world.repo("app") });
  expect(packages).toMatchObject([
    {
      package: "cli",
      version: "0",
      references: 3,
      resolved: 1,
      cause: "other_version",
      examples: [{ name: "Command.run", references: 2 }],
    },
    { package: "other", providers: [], references: 1, resolved: 0, cause: "no_provider" },
  ]);
  expect(await get(world.reader, "/v1/links", { repo: world.repo("app"), limit: 1 })).toMatchObject({
    truncated: true,
  });
  const alone = await readerOf(server, world.repo("app"));
  expect(JSON.stringify(await get(alone, "/v1/links", { repo: world.repo("app") }))).not.toContain(world.repo("lib"));
});

test("link health blames a wrong pin, for a token that may read the pinned repository", async () => {
  const world = await newWorld(server);
  await world.upload("lib", pythonFiles("mould", { "mould/__init__.py": [], "mould/core.py": ["cast()."] }));
  await world.upload("wrong", pythonFiles("kiln", { "kiln.py": [] }));
  const used = uses(pythonId("mould", "mould.core", "cast()."), pythonId("app", "mould"));
  await world.upload("app", pythonFiles("app", { "main.py": used }));
  const linksFor = async (reader) => (await get(reader, "/v1/links", { repo: world.repo("app") })).packages;
  const alone = await readerOf(server, world.repo("app"));
  const before = await linksFor(alone);

  await tryPost(server, "/v1/pins", { name: "python mould", repo: world.repo("wrong") });
  const blamed = {
    package: "mould",
    cause: "pinned",
    explanation: expect.stringContaining(world.repo("wrong")),
    remedy: expect.stringContaining("scipfed pin remove"),
  };
  expect(await linksFor(world.reader)).toMatchObject([blamed, blamed]);
  expect(await linksFor(alone)).toEqual(before);
});
