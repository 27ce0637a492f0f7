import { readFileSync } from "node:fs";
import { deserializeSCIP } from "@c4312/scip";
import { afterAll, expect, test } from "vitest";
import { exportOf } from "../support/answers.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, readerOf, repoPath, resolveIds, setPrivacy, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer({ toml: "cache.response_mb = 0" });
afterAll(server.stop);

/* A read that meets a large document runs in a process of its own. The same symbols in a small one say what is right. */

const id = (descriptors) => symbolsOf("lib")("big.ts", descriptors);
const [base, heir, run, helper] = ["Base#", "Heir#", "Heir#run().", "helper()."].map(id);
const core = [
  def(base, 1, { signature: "interface Base" }),
  def(heir, 2, { signature: "class Heir", implements: [base], until: 5 }),
  def(run, 3, { until: 4, docs: "Runs the job." }),
  ref(helper, 4),
  def(helper, 6, { until: 7 }),
];
const fillers = 22_000;
const filler = Array.from({ length: fillers }, (_, at) =>
  def(id(`generatedConstantWithALongName${at}.`), 10 + at, { bare: true }),
);
const main = symbolsOf("app")("main.ts", "main().");
const user = { "main.ts": [def(main, 1, { until: 3 }), ref(run, 2)] };

// A package has one senior provider, so each pair is seen by a token of its own.
await upload(server, "large/lib", { "big.ts": [...core, ...filler], "copy.ts": filler });
await upload(server, "small/lib", { "big.ts": core });
for (const size of ["large", "small"]) await upload(server, `${size}/app`, user);
const readers = { large: await readerOf(server, "large/*"), small: await readerOf(server, "small/*") };

const readingProcesses = () =>
  readFileSync(`/proc/${server.pid}/task/${server.pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);

const questions = [
  ["/v1/definition", "app", { path: "main.ts", line: 2, col: 1 }],
  ["/v1/hover", "app", { symbol: run }],
  ["/v1/references", "lib", { name: "Heir.run" }],
  ["/v1/implementations", "lib", { name: "Base" }],
  ["/v1/supertypes", "lib", { name: "Heir" }],
  ["/v1/calls", "lib", { name: "helper", depth: 3 }],
  ["/v1/calls", "app", { name: "main", depth: 3, direction: "callees" }],
  ["/v1/impact", "lib", { name: "helper" }],
  ["/v1/unreferenced", "lib", { kind: "class" }],
  ["/v1/outline", "lib", { path: "big.ts", limit: 4 }, "symbols"],
  ["/v1/search", "lib", { q: "runs the job", mode: "text" }],
  ["/v1/dependencies", "lib", { path: "big.ts" }],
];

async function answersOf(size) {
  const answers = [];
  for (const [route, repo, query, field] of questions) {
    const data = await get(readers[size], route, { repo: `${size}/${repo}`, ...query });
    answers.push(JSON.parse(JSON.stringify(field ? data[field] : data).replaceAll(`${size}/`, "")));
  }
  return answers;
}

test("every question about a large document gets the answer that a small one gives", async () => {
  const small = await answersOf("small");
  expect(readingProcesses()).toEqual([]);
  expect(small[5].nodes.map(({ symbol }) => symbol.name)).toEqual(["helper", "run", "main"]);
  expect(await answersOf("large")).toEqual(small);
  expect(readingProcesses()).toHaveLength(1);
});

test("its lists page to their ends, and it exports and checks whole", async () => {
  const repo = "large/lib";
  expect(await getAll(server, repoPath(repo, "symbols"), { limit: 10_000 })).toHaveLength(fillers + 4);
  expect(await getAll(server, repoPath(repo, "symbols"), { file: "copy.ts" })).toEqual([]);
  const unreferenced = await getAll(readers.large, "/v1/unreferenced", { repo, list: "all", limit: 9000 });
  expect(new Set(unreferenced.map((symbol) => symbol.id)).size).toBe(fillers + 2);
  expect(unreferenced).toHaveLength(fillers + 2);
  const { documents } = deserializeSCIP(await exportOf(server, repo));
  expect(documents.map(({ occurrences }) => occurrences.length)).toEqual([fillers + core.length, fillers]);
  expect((await get(server, "/v1/integrity", { repo })).checks.map(({ problems }) => problems)).toEqual([
    0, 0, 0, 0, 0,
  ]);
});

test("privacy and a token's patterns hold there too, from the moment that they change", async () => {
  const target = { repo: "large/app", symbol: run };
  const files = async (asker) =>
    (await get(asker, "/v1/definition", target)).definitions.map(({ symbol }) => symbol.file_path);
  expect(await files(readers.large)).toEqual(["big.ts"]);
  await setPrivacy(server, "large/lib", { expose_paths: false });
  expect(await files(readers.large)).toEqual([undefined]);
  expect(JSON.stringify(await get(readers.large, "/v1/impact", { repo: "large/lib", name: "helper" }))).not.toContain(
    "`big.ts`",
  );
  await setPrivacy(server, "large/lib", {});
  const onlyLibrary = await readerOf(server, "large/lib");
  expect((await get(onlyLibrary, "/v1/references", { repo: "large/lib", symbol: run })).references).toEqual([]);
});

test("while such a read is stuck others are answered, few may wait, and if it dies its caller is told why", async () => {
  const ask = () => tryGet(server, "/v1/outline", { repo: "large/lib", path: "big.ts", limit: 1 });
  await ask();
  const stuck = readingProcesses();
  for (const pid of stuck) process.kill(pid, "SIGSTOP");
  const asked = Array.from({ length: 8 }, ask);
  expect(await Promise.race(asked)).toMatchObject({ status: 503, error: { code: "overloaded" } });
  expect(await answersOf("small")).toHaveLength(questions.length);

  // The kernel ends a process that runs out of memory in the same way.
  for (const pid of stuck) process.kill(pid, "SIGKILL");
  const replies = await Promise.all(asked);
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 200, 200, 413, 503]);
  expect(replies.find(({ status }) => status === 413).error.message).toContain("needs more memory than the server has");
});

test("a reply that names one long documentation many times stays within bounds", async () => {
  const symbol = symbolsOf("wordy")("a.ts", "a().");
  await upload(server, "wordy", { "a.ts": [def(symbol, 1, { docs: "word ".repeat(200_000) })] });
  const results = await resolveIds(server, "wordy", Array(200).fill(symbol));
  const lengths = results.map(({ definitions }) => definitions[0].symbol.documentation.length);
  expect([Math.max(...lengths), Math.min(...lengths)]).toEqual([999_999, 1001]);
  expect(lengths.reduce((sum, length) => sum + length)).toBeLessThan(10_000_000);
});
