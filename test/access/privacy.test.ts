import { deserializeSCIP } from "@c4312/scip";
import { afterAll, expect, test } from "vitest";
import { ref } from "../support/indexes.ts";
import { get, getAll, repoPath, resolveIds, setPrivacy, tryGet, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { canaries, open, repo, shape, startCanaryModel, target } from "./vault.ts";
import { prepareWalks } from "./walks.ts";

const { folder } = canaries;

const server = await startServer({ env: await startCanaryModel() });
afterAll(server.stop);
const walks = await prepareWalks({ origin: server });

// The first row fills the caches with everything, so the others also show that a change takes effect at once.
walks.testCanaries([
  [{}, []],
  [{ expose_source: false }, ["source"]],
  [{ expose_docs: false }, ["docs", "source"]],
  [{ expose_signatures: false }, ["signature", "source"]],
  [{ expose_paths: false }, ["folder", "source"]],
  [{ path_prefix_strip: folder }, ["folder", "source"]],
  [{ mode: "redacted" }, Object.keys(canaries)],
]);

walks.testGuesses([
  ["docs", { expose_docs: false }],
  ["signature", { expose_signatures: false }],
  ["folder", { expose_paths: false }],
  ["folder", { path_prefix_strip: folder }],
  ["name", { mode: "redacted" }],
]);

test("with paths hidden, aliases and file ids work in every query, and stay the same", async () => {
  await setPrivacy(server, repo, { expose_paths: false });
  const [{ symbol }] = (await get(server, "/v1/search", { q: canaries.name })).results;
  expect(symbol).toMatchObject({
    id: expect.stringMatching(/^sym_/),
    file_basename: "a.ts",
    container: "a.ts",
    line: 3,
  });
  expect((await get(server, repoPath(repo, `symbols/${symbol.id}`), { seq: 1 })).symbol).toEqual({
    ...symbol,
    line: 2,
  });
  expect(await getAll(server, repoPath(repo, "refs"), { to_symbol_id: symbol.id })).toMatchObject([
    { from_file: "b.ts" },
  ]);
  expect(await getAll(server, "/v1/references", { repo, symbol: symbol.id })).toMatchObject([
    { to_symbol_id: symbol.id },
  ]);
  const [edge] = await getAll(server, repoPath(repo, "callgraph"), {
    caller_id: symbol.id,
    caller_file: symbol.file_id,
  });
  expect((await resolveIds(server, repo, [edge.callee_id]))[0].definitions).toMatchObject([{ repo_id: "open" }]);
  expect(
    (await get(server, "/v1/definition", { repo, path: symbol.file_id, line: 3, col: 1 })).definitions,
  ).toMatchObject([{ symbol }]);
  expect(await getAll(server, "/v1/references", { repo: "open", symbol: open })).toMatchObject([
    { repo_id: repo, from_file: "a.ts" },
  ]);
  expect((await tryGet(server, "/v1/source", { repo, path: symbol.file_id })).error.code).toBe("hidden_by_privacy");
});

test("a hidden repository resolves an id that its user's index holds", async () => {
  await setPrivacy(server, repo, { expose_paths: false });
  await upload(server, "user", { "u.ts": [ref(target, 1)] });
  const [held, guessed] = await resolveIds(server, "user", [target, shape]);
  expect([held.definitions[0].symbol.id, guessed.definitions]).toEqual([expect.stringMatching(/^sym_/), []]);
});

test("a stripped prefix is left off paths, in replies and in filters", async () => {
  await setPrivacy(server, repo, { path_prefix_strip: `${folder}/` });
  expect(await getAll(server, repoPath(repo, "refs"), { from_file: "b.ts" })).toMatchObject([{ from_file: "b.ts" }]);
});

test("a redacted export is valid SCIP with the same shape", async () => {
  await setPrivacy(server, repo, { mode: "redacted" });
  const bytes = Buffer.from(await (await server.fetch(withQuery("/v1/export", { repo }))).arrayBuffer());
  expect(deserializeSCIP(bytes).documents).toHaveLength(7);
  const { files, symbols, refs } = (await get(server, repoPath(repo, "meta"))).stats;
  expect((await upload(server, "copy", bytes)).stats).toMatchObject({ files, symbols, refs });
});
