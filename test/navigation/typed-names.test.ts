import { afterAll, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, readerOf, repoPath, setPrivacy, tryGet, tryPost, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

/* Names as each language's users type them. Every symbol here is spelled as its real indexer would spell it. */

const server = await startServer();
afterAll(server.stop);

const file = (prefix, ...symbols) =>
  symbols.map((each, at) => {
    const [descriptors, more] = typeof each === "string" ? [each] : each;
    return def(prefix + descriptors, at + 1, more);
  });

const rust = "rust-analyzer cargo note-core 1.0.0 ";
const crate = {
  "src/lib.rs": file(
    rust,
    "Note#",
    "Note#note().",
    "Record#",
    "Record#args.",
    "impl#[`Record<'a>`]args().",
    "macros/info!",
    "info().",
    "Error#",
  ),
  "src/de.rs": file(
    rust,
    "de/from_str().",
    "de/Error#",
    "de/Error#line.",
    "de/impl#[Error]line().",
    "de/Write#",
    "de/Write#flush().",
    "de/impl#[`Reader<Vec<u8>>`]from_str().",
    "de/impl#[`&'a mut Reader<R>`][`io::Write`]flush().",
    "de/impl#[Sink][`Push<T>`]push().",
    "de/impl#[Sink][Queue]push().",
  ),
  "src/note_core.rs": file(rust, "note_core/impl#[Sink][`Push<u8>`]push()."),
  "src/private.rs": file(rust, "private/Write#"),
  "tests/de.rs": file(rust, "from_text().", "fixtures/Write#"),
};
await upload(server, "r1", crate);
await upload(server, "r1", { "src/lib.rs": file(rust, "next/impl#[`Later<T>`]run().") }, { query: { branch: "next" } });

const go = (path) => `scip-go gomod example.com/acme/logr v1.0.0 \`example.com/acme/${path}\`/`;
await upload(server, "acme/logr", {
  "funcr/funcr.go": file(go("logr/funcr"), "New().", "NewJSON()."),
  "logr.go": file(go("logr"), "New().", "Logger#", "Logger#Info()."),
  "yaml.go": file(go("go-yaml/v3"), "Marshal()."),
});

const java = "scip-java maven maven/org.junit/junit 4.0 ";
const signed = (descriptors, signature, more) => [descriptors, { typedSignature: signature, ...more }];
await upload(server, "r3", {
  "junit/framework/Assert.java": file(`${java}junit/framework/`, "Assert#", "Assert#same().", "Assert#old()."),
  "org/junit/Assert.java": file(
    `${java}org/junit/`,
    "Assert#",
    "Assert#same().",
    signed("Assert#`<init>`().", "protected Assert()", { displayName: "<init>", kind: 9 }),
    signed("Assert#fail().", "public static void fail(String message)"),
    signed("Assert#fail(+1).", "public static void fail(String... messages)"),
    signed("Assert#fail(+2).", "@Since(4)\npublic static <T> void fail(Map<String, T> a, int b, int c, int d, int e)"),
  ),
});

const python = (name, module) => `scip-python python ${name} 1.0 \`${module}\`/`;
await upload(server, "r4", {
  "lib/yaml/__init__.py": file(python("PyYAML", "lib.yaml"), "__init__:", "safe_load()."),
  "lib/yaml/loader.py": file(python("PyYAML", "lib.yaml.loader"), "__init__:", "Loader#", "Loader#peek()."),
});
await upload(server, "r5", { "app/yaml.py": file(python("shop", "app.formats.yaml"), "safe_load().", "Loader#") });

const [read, write] = [symbolsOf("@sets/read"), symbolsOf("@sets/write")];
await upload(server, "r6", {
  "read/dist/index.d.ts": file(read("dist/index.d.ts"), "load().", "Plan#", "Plan#typeLiteral7:size.", "Ambient#"),
  "read/lib/load.ts": file(read("lib/load.ts"), "load().", "Plan#", "Plan#typeLiteral0:size."),
  "write/read/index.ts": file(write("read/index.ts"), "Plan#", "store()."),
  "write/store.ts": file(write("store.ts"), "", "typeLiteral3:store."),
});

const macro = "cxx . . $ `secret/m.h:1:9`!";
const header = [def(macro, 1, { col: 9, width: 5 })];
await upload(server, "r7", {
  "secret/m.h": { occurrences: header, text: "#define TWICE(x) (2 * (x))\n" },
  "m.c": [ref(macro, 1, { width: 5 })],
});

const spelled = ({ symbol }) => symbol.id.split(" ").slice(4).join(" ");

test.each([
  ["note_core::Note", "Note#"],
  ["note::Note", "Note#"],
  ["note-core::de::from_str", "de/from_str()."],
  ["note_core::from_str", "de/from_str()."],
  ["crate::de::from_str", "de/from_str()."],
  ["note_core::Error", "Error#"],
  ["de::Error", "de/Error#"],
  ["note_core::info!", "macros/info!"],
  ["Record::args()", "impl#[`Record<'a>`]args()."],
  ["Reader::from_str", "de/impl#[`Reader<Vec<u8>>`]from_str()."],
  ["note_core::Reader::<Vec<u8>>::from_str", "de/impl#[`Reader<Vec<u8>>`]from_str()."],
  ["Reader<R>::flush", "de/impl#[`&'a mut Reader<R>`][`io::Write`]flush()."],
  ["Write::flush", "de/Write#flush()."],
  ["Queue::push", "de/impl#[Sink][Queue]push()."],
  ["<Sink as ops::Queue<u8>>::push", "de/impl#[Sink][Queue]push()."],
  ["logr.New", "`example.com/acme/logr`/New()."],
  ["funcr.New", "`example.com/acme/logr/funcr`/New()."],
  ["example.com/acme/logr.New", "`example.com/acme/logr`/New()."],
  ["logr.(*Logger).Info", "`example.com/acme/logr`/Logger#Info()."],
  ["yaml.Marshal", "`example.com/acme/go-yaml/v3`/Marshal()."],
  ["org.junit.Assert.same", "org/junit/Assert#same()."],
  ["junit.framework.Assert#same", "junit/framework/Assert#same()."],
  ["Assert.constructor", "org/junit/Assert#`<init>`()."],
  ["Assert.<init>", "org/junit/Assert#`<init>`()."],
  ["yaml.safe_load", "`lib.yaml`/safe_load()."],
  ["yaml.Loader", "`lib.yaml.loader`/Loader#"],
  ["yaml.loader.Loader.peek", "`lib.yaml.loader`/Loader#peek()."],
  ["lib.yaml.loader.Loader", "`lib.yaml.loader`/Loader#"],
  ["formats.yaml.Loader", "`app.formats.yaml`/Loader#"],
  ["@sets/read.Plan", "lib/`load.ts`/Plan#"],
  ["@sets/write#Plan", "read/`index.ts`/Plan#"],
  ["@sets/read/Plan.size", "lib/`load.ts`/Plan#typeLiteral0:size."],
  ["load", "lib/`load.ts`/load()."],
  ["@sets/read.Ambient", "dist/`index.d.ts`/Ambient#"],
  ["TWICE", "`secret/m.h:1:9`!"],
])("%s names %s, which both searches list first", async (name, expected) => {
  const { candidates, ambiguous } = await get(server, "/v1/names", { name });
  expect([spelled(candidates[0]), ambiguous]).toEqual([expected, false]);
  const { results } = await get(server, "/v1/search", { q: name });
  const { symbols } = await get(server, repoPath(candidates[0].repo_id, "search/symbols"), { q: name });
  expect([spelled(results[0]), spelled({ symbol: symbols[0] })]).toEqual([expected, expected]);
});

test.each([
  ["Record::args", ["impl#[`Record<'a>`]args().", "Record#args."]],
  ["note_core::Write", ["de/Write#", "private/Write#", "fixtures/Write#"]],
  [
    "note_core::Sink::push",
    ["de/impl#[Sink][`Push<T>`]push().", "de/impl#[Sink][Queue]push().", "note_core/impl#[Sink][`Push<u8>`]push()."],
  ],
  ["note_core::Error::line", ["de/impl#[Error]line().", "de/Error#line."]],
  ["Assert.same", ["junit/framework/Assert#same().", "org/junit/Assert#same()."]],
  ["Assert.fail", ["org/junit/Assert#fail().", "org/junit/Assert#fail(+1).", "org/junit/Assert#fail(+2)."]],
])("%s offers %j", async (name, expected) => {
  const { candidates, ambiguous } = await get(server, "/v1/names", { name });
  expect([candidates.map(spelled), ambiguous]).toEqual([expected, true]);
});

test.each([
  ["Assert#fail(String)", "org/junit/Assert#fail()."],
  ["Assert.fail(java.lang.String[])", "org/junit/Assert#fail(+1)."],
  ["Assert.fail(Map<K, V>, int, int, int, int)", "org/junit/Assert#fail(+2)."],
  ["fail(+1)", "org/junit/Assert#fail(+1)."],
  ["org.junit.Assert#Assert()", "org/junit/Assert#`<init>`()."],
  ["yaml.loader", "`lib.yaml.loader`/__init__:"],
  ["logr.Info", "`example.com/acme/logr`/Logger#Info()."],
  ["@sets/write.store", "read/`index.ts`/store()."],
  ["Plan.size", "lib/`load.ts`/Plan#typeLiteral0:size."],
])("%s names only %s", async (name, expected) => {
  expect((await get(server, "/v1/names", { name })).candidates.map(spelled)).toEqual([expected]);
});

test.each(["logr.NewJSON", "org.junit.Assert.old", "@sets/read.store", "other::Note", "Reader::args"])(
  "%s names nothing, although another package or type has the name",
  async (name) => {
    expect((await tryGet(server, "/v1/names", { name })).error?.code).toBe("symbol_not_found");
  },
);

test("a qualified name is found on another branch, by a prefix, and among more namesakes than a search weighs", async () => {
  const later = { name: "note_core::Later::run", repo: "r1" };
  expect((await get(server, "/v1/names", { ...later, branch: "next" })).candidates).toHaveLength(1);
  expect((await tryGet(server, "/v1/names", later)).status).toBe(404);
  expect((await get(server, "/v1/search", { q: "note_core::from_s" })).results.map(spelled)[0]).toBe("de/from_str().");
  expect((await get(server, "/v1/search", { q: "Record<'a>" })).results.map(spelled)).toEqual(["Record#"]);

  const many = Array.from({ length: 1200 }, (_, at) => `m${at}/open().`);
  await upload(server, "a-crowd", { "lib.rs": file("rust-analyzer cargo crowd 1.0.0 ", ...many) });
  await upload(server, "z-lone", { "lib.rs": file("rust-analyzer cargo lone 1.0.0 ", "inner/open().") });
  expect((await get(server, "/v1/search", { q: "lone::open" })).results.map(spelled)).toEqual(["inner/open()."]);
});

test.each([[{ expose_paths: false }], [{ path_prefix_strip: "payroll" }]])(
  "with %j, a right guess at a folder gets the same reply as a wrong one",
  async (privacy) => {
    const hidden = symbolsOf("vault");
    const members = Array.from({ length: 140 }, (_, at) => `Lock${at}#turn().`);
    await upload(server, "vault", { "payroll/keys.ts": file(hidden("payroll/keys.ts"), "seal().", ...members) });
    await setPrivacy(server, "vault", privacy);
    for (const [path, guess] of [
      ["/v1/search", (folder) => ({ q: `${folder}.turn` })],
      ["/v1/search", (folder) => ({ q: `${folder}.keys.se` })],
      [repoPath("vault", "search/symbols"), (folder) => ({ q: `${folder}/keys.seal` })],
      ["/v1/names", (folder) => ({ name: `vault/${folder}/keys.seal` })],
    ]) {
      const [right, wrong] = await Promise.all(
        ["payroll", "pension"].map(async (folder) => {
          const { data, error } = await tryGet(server, path, guess(folder));
          return [data, error?.message.replace(folder, "")];
        }),
      );
      expect(right, path).toEqual(wrong);
    }
    expect((await get(server, "/v1/names", { name: "Lock7.turn" })).candidates).toHaveLength(1);
  },
);

test("a macro is named from its source everywhere, and without source by a place that has no folder", async () => {
  const { definitions } = await get(server, "/v1/definition", { repo: "r7", path: "m.c", line: 1, col: 1 });
  expect(definitions[0].symbol).toMatchObject({ name: "TWICE", kind: "macro" });
  await upload(server, "r8", { "secret/m.h": header });
  expect((await get(server, repoPath("r8", "symbols"))).symbols[0].name).toBe("m.h:1:9");
});

test("a document in Go's build cache is skipped without a warning, unlike any other outside the root", async () => {
  const cached = `../../.cache/go-build/d6/d6${"0".repeat(62)}-d`;
  const files = { "a.go": file(go("a"), "A()."), [cached]: file(go("a.test"), "main().") };
  expect((await upload(server, "r9", files)).warnings).toEqual([]);
  const { warnings } = await upload(server, "r9", { ...files, "../b.go": [] }, { commit: "c2" });
  expect(warnings).toEqual([{ code: "path_outside_root", count: 1, example: "../b.go" }]);
});

/** The file of the symbol that a name stands for, or nothing if it is ambiguous. */
async function winnerOf(name, more = {}, asker = server) {
  const { candidates, ambiguous } = await get(asker, "/v1/names", { name, ...more });
  return ambiguous ? undefined : `${candidates[0].repo_id} ${candidates[0].symbol.file_path}`;
}

test("a stub gives way to its source, but not to a member or a test of the same name", async () => {
  await upload(server, "stubbed", {
    "trait/__init__.pyi": file(python("traits", "lib.trait"), "slots().", "Maker().", "native()."),
    "trait/_make.py": file(python("traits", "lib.trait._make"), "slots().", "Maker#", "Maker#native()."),
    "tests/test_native.py": file(python("traits", "tests.test_native"), "native()."),
  });
  expect(await winnerOf("traits.slots")).toBe("stubbed trait/_make.py");
  expect(await winnerOf("traits.Maker")).toBe("stubbed trait/_make.py");
  expect(await winnerOf("traits.native")).toBe("stubbed trait/__init__.pyi");
});

test("a full path names its own item, and not an inner type, that type's member or a test", async () => {
  const tokens = "rust-analyzer cargo token-kit 1.0.0 ";
  await upload(server, "tokens", {
    "src/lib.rs": file(tokens, "Stream#", "impl#[Stream]new().", "impl#[Stream][Debug]fmt()."),
    "src/imp.rs": file(tokens, "imp/Stream#", "imp/impl#[Stream]new().", "imp/impl#[Stream]len()."),
    "src/extra.rs": file(tokens, "extra/impl#[Stream]len().", "extra/impl#[Stream][Display]fmt()."),
    "tests/marker.rs": file(tokens, "Stream()."),
  });
  expect(await winnerOf("token_kit::Stream")).toBe("tokens src/lib.rs");
  expect(await winnerOf("token_kit::Stream::new")).toBe("tokens src/lib.rs");
  expect(await winnerOf("token_kit::Stream::len")).toBe("tokens src/extra.rs");
  expect(await winnerOf("token_kit::imp::Stream::new")).toBe("tokens src/imp.rs");
  expect([await winnerOf("token_kit::Stream::fmt"), await winnerOf("Stream::new")]).toEqual([undefined, undefined]);
});

test("a pin settles a name among one package's repositories, for a token that reads the pinned one", async () => {
  const loaders = (name) => ({ "a.py": file(python(name, "mould.loaders"), "BaseMould#") });
  for (const repo of ["fork/a", "fork/b", "origin"]) await upload(server, repo, loaders("Mould"));
  await upload(server, "unrelated", { "a.py": file(python("kiln", "kiln.parts"), "BaseMould#") });
  expect(await winnerOf("mould.BaseMould")).toBeUndefined();
  const ofForks = await readerOf(server, "fork/*");
  const before = await get(ofForks, "/v1/names", { name: "mould.BaseMould" });

  await tryPost(server, "/v1/pins", { name: "python mould", repo: "origin" });
  expect(await winnerOf("mould.BaseMould")).toBe("origin a.py");
  expect(await winnerOf("mould.BaseMould", { near: "fork/b" })).toBe("fork/b a.py");
  expect(await winnerOf("BaseMould")).toBeUndefined();
  expect(await get(ofForks, "/v1/names", { name: "mould.BaseMould" })).toEqual(before);
});
