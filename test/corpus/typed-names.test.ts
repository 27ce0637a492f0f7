import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { get, repoPath, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

/* Model-labelled: a name as a library's users write it, and the file and the end of the id of what they mean. */

const libraries: Record<string, [name: string, path: string, end: string][]> = {
  "log-0.4.26": [
    ["log::Log", "src/lib.rs", " Log#"],
    ["log::info", "src/macros.rs", "info!"],
    ["log::log!", "src/macros.rs", "log!"],
    ["Log::log", "src/lib.rs", " Log#log()."],
    ["log::Level::Warn", "src/lib.rs", " Level#Warn#"],
    ["Record::args()", "src/lib.rs", "[`Record<'a>`]args()."],
  ],
  "serde-1.0.217": [
    ["serde::Serialize", "src/ser/mod.rs", "ser/Serialize#"],
    ["serde::de::Visitor", "src/de/mod.rs", "de/Visitor#"],
    ["Serialize::serialize", "src/ser/mod.rs", "ser/Serialize#serialize()."],
    ["serde::Deserializer::deserialize_any", "src/de/mod.rs", "de/Deserializer#deserialize_any()."],
  ],
  "serde_json-1.0.139": [
    ["serde_json::from_str", "src/de.rs", "de/from_str()."],
    ["serde_json::Value", "src/value/mod.rs", "value/Value#"],
    ["serde_json::json!", "src/macros.rs", "json!"],
    ["serde_json::Map::insert", "src/map.rs", "insert()."],
    ["<Value as Serialize>::serialize", "src/value/ser.rs", "[Value][Serialize]serialize()."],
  ],
  "http-1.2.0": [
    ["HeaderMap::insert", "src/header/map.rs", "[`HeaderMap<T>`]insert()."],
    ["http::header::HeaderMap<T>", "src/header/map.rs", "HeaderMap#"],
    ["http::Request::builder", "src/request.rs", "builder()."],
    ["http::request::Builder", "src/request.rs", "Builder#"],
  ],
  "futures-core-0.3.31": [
    ["futures_core::Stream", "src/stream.rs", "stream/Stream#"],
    ["Stream::poll_next", "src/stream.rs", "stream/Stream#poll_next()."],
  ],
  "logr-1.4.2": [
    ["logr.New", "logr.go", "logr`/New()."],
    ["funcr.New", "funcr/funcr.go", "funcr`/New()."],
    ["github.com/go-logr/logr.Logger", "logr.go", "logr`/Logger#"],
    ["logr.Logger.Info", "logr.go", "Logger#Info()."],
  ],
  "cobra-1.8.1": [["cobra.Command.Execute", "command.go", "Command#Execute()."]],
  "slf4j-api-1.7.32": [
    ["org.slf4j.Logger", "slf4j/Logger.java", "Logger#"],
    ["org.slf4j.helpers.NOPLogger.getName", "NOPLogger.java", "getName()."],
    ["LoggerFactory.<init>", "slf4j/LoggerFactory.java", "`<init>`()."],
  ],
  "jinja2-3.1.6": [
    ["jinja2.BaseLoader", "jinja2/loaders.py", "BaseLoader#"],
    ["jinja2.loaders.BaseLoader", "jinja2/loaders.py", "BaseLoader#"],
    ["jinja2.Environment.get_template", "jinja2/environment.py", "Environment#get_template()."],
    ["jinja2.loaders", "jinja2/loaders.py", "__init__:"],
  ],
  "pyyaml-6.0.2": [
    ["yaml.safe_load", "yaml/__init__.py", "safe_load()."],
    ["yaml.YAMLError", "yaml/error.py", "YAMLError#"],
  ],
  "changesets-built-2.29.0": [
    ["getChangesets", "read/src/index.ts", "getChangesets()."],
    ["@changesets/types.Release", "types/src/index.ts", "Release#"],
    ["@changesets/git#commit", "git/src/index.ts", "commit()."],
    ["Release.name", "types/src/index.ts", ":name."],
  ],
  "redux-toolkit-2.5.0": [["@reduxjs/toolkit.createSlice", "src/createSlice.ts", "/createSlice."]],
};

const server = await startServer();
afterAll(server.stop);
const repoOf = (library) => `r${Object.keys(libraries).indexOf(library)}`;
const warnings = {};
for (const library of Object.keys(libraries)) {
  const index = readFileSync(join(process.env.SCIPFED_CORPUS_DIR, "../pairs", `${library}.scip.gz`));
  warnings[library] = (await upload(server, repoOf(library), index)).warnings.map(({ code }) => code);
}

test.each(Object.entries(libraries).flatMap(([library, rows]) => rows.map((row) => [...row, library])))(
  "%s is the one in %s, and both searches list it first",
  async (name, path, end, library) => {
    const { candidates, ambiguous } = await get(server, "/v1/names", { name });
    const [{ repo_id, symbol }] = candidates;
    const found = [repo_id, symbol.file_path.slice(-path.length), symbol.id.slice(-end.length), ambiguous];
    expect(found).toEqual([repoOf(library), path, end, false]);
    expect((await get(server, "/v1/search", { q: name })).results[0].symbol.id).toBe(symbol.id);
    expect((await get(server, repoPath(repo_id, "search/symbols"), { q: name })).symbols[0].id).toBe(symbol.id);
  },
);

test("a field and a method of one name are both offered, and an overload is chosen by its parameters", async () => {
  const { candidates, ambiguous } = await get(server, "/v1/names", { name: "Record::args" });
  expect([candidates.map(({ symbol }) => symbol.kind).sort(), ambiguous]).toEqual([["field", "method"], true]);
  const overloads = await get(server, "/v1/names", { name: "org.slf4j.Logger#info(String, Object...)" });
  expect(overloads.candidates.map(({ symbol }) => symbol.signature)).toEqual([
    expect.stringMatching(/info\(String format, Object(\.\.\.|\[\]) arguments\)/),
  ]);
});

test("Go's build cache causes no warning", () => {
  expect([...warnings["logr-1.4.2"], ...warnings["cobra-1.8.1"]]).not.toContain("path_outside_root");
});
