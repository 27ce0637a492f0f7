import { afterAll, expect, test } from "vitest";
import { get, getAll, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { indexOf } from "./pairs.ts";

const server = await startServer();
afterAll(server.stop);

const indexes = {
  serde: "serde-1.0.217",
  json: "serde_json-1.0.139",
  core: "futures-core-0.3.31",
  channel: "futures-channel-0.3.31",
  logr: "logr-1.4.2",
  stdr: "stdr-1.2.2",
  slf4j: "slf4j-api-1.7.32",
  yaml: "pyyaml-6.0.2",
};
for (const [repo, name] of Object.entries(indexes)) {
  await upload(server, repo, indexOf(name));
}

const implementers = async (query, repo) =>
  (await getAll(server, "/v1/implementations", query))
    .filter(({ repo_id }) => repo_id === repo)
    .map(({ symbol }) => `${symbol.container}.${symbol.name}`);

test("a trait that a macro makes is defined, used and implemented across crates", async () => {
  const target = { repo: "serde", name: "serde::de::Error" };
  const [{ symbol }] = (await get(server, "/v1/definition", target)).definitions;
  expect([symbol.file_path, symbol.line, symbol.kind]).toEqual(["src/de/mod.rs", undefined, "trait"]);
  expect((await getAll(server, "/v1/references", target)).map(({ repo_id }) => repo_id)).toContain("json");
  expect(await implementers(target, "json")).toEqual(["error.Error"]);
});

test("a trait's method has its implementations in another crate", async () => {
  expect(await implementers({ repo: "core", name: "Stream::poll_next" }, "channel")).toEqual([
    "Receiver.poll_next",
    "UnboundedReceiver.poll_next",
  ]);
});

test.each(["LogSink.Enabled", "LogSink.Info", "LogSink.Error", "LogSink.WithName", "LogSink.WithValues"])(
  "%s is implemented in another Go module",
  async (name) => {
    expect(await implementers({ repo: "logr", name }, "stdr")).toEqual([name.replace("LogSink", "logger")]);
  },
);

test("a Java interface's method does not implement its implementations", async () => {
  const target = { repo: "slf4j", name: "ILoggerFactory.getLogger" };
  expect(await implementers(target, "slf4j")).toContain("NOPLoggerFactory.getLogger");
  expect((await get(server, "/v1/supertypes", target)).supertypes).toEqual([]);
  expect(await implementers({ repo: "slf4j", name: "NOPLoggerFactory.getLogger" }, "slf4j")).toEqual([]);
});

test("the candidates for deletion leave out tests, trait items and what is used out of sight", async () => {
  const inJson = await getAll(server, "/v1/unreferenced", { repo: "json" });
  expect(inJson.map(({ name }) => name)).toContain("sort_all_objects");
  expect(inJson.filter(({ id, file_path }) => id.includes("][") || !file_path.startsWith("src/"))).toEqual([]);
  const inYaml = (await getAll(server, "/v1/unreferenced", { repo: "yaml" })).map(({ name }) => name);
  expect(inYaml).toContain("unsafe_load_all");
  for (const used of ["safe_load", "SafeLoader", "ScalarToken", "peek", "__init__"]) expect(inYaml).not.toContain(used);
});
