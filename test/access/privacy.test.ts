import { deserializeSCIP } from "@c4312/scip";
import { afterAll, expect, test } from "vitest";
import { buildIndex, def, ref, SymbolRole, symbolsOf } from "../support/indexes.ts";
import { get, getAll, repoPath, resolveIds, setPrivacy, tryGet, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const canaries = {
  folder: "quokkadir",
  docs: "quokkadoc",
  signature: "QuokkaSig",
  source: "quokkasrc",
  name: "quokkaName",
};
const { folder } = canaries;

const server = await startServer();
afterAll(server.stop);

const repo = "acme/vault";
const path = `${folder}/a.ts`;
const id = symbolsOf("vault");
const target = id(path, `${canaries.name}().`);
const shape = id(path, "Shape#");
const open = symbolsOf("open")("o.ts", "shared().");
const python = `scip-python python vault 1 \`${folder}.mod\`/`;

/** Every way in which indexers are known to repeat a folder: in ids, module names, containers, signatures and prose. */
function vault(line) {
  const about = {
    docs: `Says ${canaries.docs}. See ${path}.`,
    signature: `function f(x: import("${folder}/a").${canaries.signature})`,
  };
  const text = `shared() // ${canaries.source}\n`.repeat(12);
  return buildIndex({
    [path]: {
      text,
      occurrences: [
        def(id(path), 1, { range: [0, 0, 0], signature: `module "${path}"` }),
        def(target, line, { ...about, until: line + 2 }),
        ref(open, line + 1),
        ref(open, line + 1), // Repeated, for a warning that names the file.
        def("local 1", line + 2, { signature: `(module) ${folder}` }),
        def(shape, 9),
        ref(shape, 5, { overrideDocumentation: [`\`\`\`ts\n${about.signature}\n\`\`\``, about.docs] }),
        ref(id(path, "declared()."), 10, { roles: SymbolRole.ForwardDefinition }),
      ],
      symbols: [
        { symbol: target, relationships: [{ symbol: id(path, "Unseen#"), isTypeDefinition: true }] },
        { symbol: id(path, "Apart#"), ...about, implements: [shape] },
        { symbol: id(path, "borrowed."), ...about, relationships: [{ symbol: target, isDefinition: true }] },
      ],
    },
    [`${folder}/b.ts`]: {
      text,
      occurrences: [def(id(`${folder}/b.ts`, "Use#"), 1, { until: 3, implements: [shape] }), ref(target, 2)],
    },
    [`${folder}/mod.py`]: [
      def(`${python}__init__:`, 1, { docs: `(module) ${folder}.mod` }),
      def(`${python}run().`, 2, { docs: `Part of ${folder}.mod; see https://example.com/tree/${folder}/mod.py` }),
    ],
    // References that resolve to nothing, into a module that nobody provides and into a library's package.
    "main.py": [
      def("scip-python python vault 1 main/__init__:", 1),
      ref(`scip-python python vault 1 \`${folder}.absent\`/__init__:`, 2, { col: 6 }),
      ref("local 2", 2, { col: 40 }),
      ref(`scip-python python unknown 1 \`${folder}.other\`/${canaries.name}().`, 3),
      ref(`scip-python python tools 0 \`tools.${folder}\`/helper().`, 4),
    ],
    [`${folder}/__init__.py`]: [def(`scip-python python vault 1 ${folder}/__init__:`, 1)],
    [`${folder}/g.go`]: [
      def(`scip-go gomod vault 1 \`example.org/${folder}\`/`, 1, {
        signature: `package ${folder}`,
        displayName: folder,
      }),
    ],
    [`../${folder}/out.ts`]: [],
  });
}

await upload(server, "open", { "o.ts": [def(open, 1)] });
const helper = "scip-python python tools 1 `tools.all`/helper().";
await upload(server, "tools", { "tools/all.py": [def(helper, 1)] });
await upload(server, repo, vault(2), { commit: "one" });
// Its reference resolves to nothing, and so is a gap in answers about the vault.
await upload(server, "importer", {
  "main.py": [
    def("scip-python python importer 1 main/__init__:", 1),
    ref("scip-python python vault 0 `elsewhere.mod`/run().", 2),
  ],
});
await upload(
  server,
  repo,
  { "p.rs": [def("rust-analyzer cargo part 1 go().", 1)] },
  { query: { root: `${folder}/part`, indexer: "other" } },
);
const { upload_id } = await upload(server, repo, vault(3), {
  commit: "two",
  query: { root: "", indexer: "scip-typescript" },
});

const { paths } = await (await server.fetch("/openapi.json")).json();
const operations = Object.entries(paths).flatMap(([route, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ route, method: method.toUpperCase(), ...operation })),
);

/** Inputs for any route, made only of what the server itself shows. */
async function inputs() {
  const symbols = await getAll(server, repoPath(repo, "symbols"));
  const files = (await getAll(server, repoPath(repo, "files"))).map((file) => file.file_id ?? file.path);
  const ids = symbols.map((symbol) => symbol.id);
  return [
    ...[...ids, open].flatMap((symbol) => [
      { symbol, id: symbol, ids, related: true, depth: 3 },
      { symbol, id: symbol, ids, direction: "callees", limit: 1, position_encoding: "utf-8" },
    ]),
    { repo: "open", symbol: open, ids: [open], depth: 3 },
    { repo: "tools", symbol: helper, ids: [helper] },
    { repo: "importer" },
    ...files.flatMap((file) => [
      { path: file, line: 5, col: 1, position_encoding: "utf-32" },
      { file: [file] },
      { path: file, to: files[2] },
    ]),
    ...["a", "mod", "*", "Says", "run"].flatMap((q) => [{ q }, { q, mode: "text" }]),
    ...["Shape", "Use", "run", "mod.run", "Use.run", "__init__", "declared", "borrowed"].flatMap((name) => [
      { name },
      { name, repo: undefined },
    ]),
    { level: "files", since: 1 },
    { list: "all" },
    { indexer: "other" },
  ];
}

function requestOf({ route, method, parameters, requestBody, operationId }, input) {
  const all = { repo, since: 0, ...input };
  const names = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
  const filled = route
    .replace("{repo}", repo)
    .replace("uploads/{id}", `uploads/${upload_id}`)
    .replace("{id}", encodeURIComponent(all.id ?? "1"));
  const url = withQuery(filled, Object.fromEntries(names.map((name) => [name, all[name]])));
  const body = requestBody && JSON.stringify(operationId === "callMcp" ? mcpCall(all) : all);
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  return [`${method} ${url} ${body}`, () => server.fetch(url, { method, body, headers })];
}

const mcpCall = ({ q = "a" }) => ({
  jsonrpc: "2.0",
  id: 1,
  method: "tools/call",
  params: { name: "search_symbols", arguments: { query: q } },
});

/** Puts each input to every route that changes nothing. */
async function askAll(inputs, wanted = (_key) => true) {
  const harmless = operations.filter((each) => each.method === "GET" || each["x-access"] === "read");
  const requests = new Map(inputs.flatMap((input) => harmless.map((operation) => requestOf(operation, input))));
  const waiting = [...requests].filter(([key]) => wanted(key));
  const replies = [];
  while (waiting.length > 0) {
    const sent = waiting.splice(0, 16).map(async ([key, send]) => {
      const response = await send();
      const text = await response.text();
      expect(response.status, `${key}: ${text}`).toBeLessThan(500);
      return { key, text, headers: [...response.headers].join() };
    });
    replies.push(...(await Promise.all(sent)));
  }
  return replies;
}

/** By canary: a reply that shows it. */
async function leaks() {
  const found = {};
  for (const { key, text, headers } of await askAll(await inputs())) {
    const cursor = Buffer.from(/"cursor":"([^"]+)"/.exec(text)?.[1] ?? "", "base64url");
    const everything = `${text} ${cursor} ${headers}`.toLowerCase();
    for (const [name, canary] of Object.entries(canaries)) {
      if (everything.includes(canary.toLowerCase())) found[name] ??= `${key}: ${text}`;
    }
  }
  // An upload's reply and its refusals quote the index too.
  const refused = await server.fetch(repoPath(repo, "upload/delta"), {
    method: "POST",
    headers: { "X-CKB-Base-Commit": "two" },
    body: vault(3),
  });
  const again = await upload(server, repo, vault(3), {
    commit: "two",
    query: { root: "", indexer: "scip-typescript" },
  });
  if (`${await refused.text()} ${JSON.stringify(again)}`.includes(folder)) found.folder ??= "an upload's reply";
  return found;
}

const settings = [
  [{}, []],
  [{ expose_source: false }, ["source"]],
  [{ expose_docs: false }, ["docs", "source"]],
  [{ expose_signatures: false }, ["signature", "source"]],
  [{ expose_paths: false }, ["folder", "source"]],
  [{ path_prefix_strip: folder }, ["folder", "source"]],
  [{ mode: "redacted" }, Object.keys(canaries)],
];

/** Every way of putting a word to the server. */
function guessesAt(word) {
  const ids = [target, shape].map((real) => real.replace(new RegExp(`${word.slice(0, -1)}.`), word));
  return [
    ...[word, `${word}.run`, `${word}.mod`, `*${word}*`].flatMap((q) => [{ q }, { q, mode: "text" }]),
    ...ids.map((id) => ({ symbol: id, id, ids: [id], to_symbol_id: id, callee_id: id, caller_id: id })),
    ...ids.map((id) => ({ symbol: open, definitions: [id] })),
    ...["path", "file", "from_file", "caller_file"].map((name) => ({ [name]: `${word}/a.ts`, line: 3, col: 1 })),
    { root: `${word}/part` },
    ...[`scip-python python importer 1 \`${word}.mod\`/run().`].map((id) => ({ symbol: id, id, ids: [id] })),
  ];
}

/** The replies to every request that holds the word, with the word blanked out. */
async function repliesTo(word) {
  const inputs = guessesAt(word).flatMap((guess) => [
    guess,
    { ...guess, repo: "open" },
    { ...guess, repo: "importer" },
  ]);
  const replies = await askAll(inputs, (key) => key.includes(word));
  const blank = (text) => text.replaceAll(word, "GUESS").replace(/"timestamp":\d+/, "");
  return replies.map(({ key, text }) => blank(`${key}: ${text}`));
}

const misspelt = (word) => `${word.slice(0, -1)}x`;

// The first row fills the caches with everything, so the others also show that a change takes effect at once.
test.each(settings)("under %j no route shows %j, and some route shows the rest", async (privacy, hidden) => {
  await setPrivacy(server, repo, privacy);
  const found = await leaks();
  expect(hidden.map((name) => found[name]).filter(Boolean)).toEqual([]);
  expect(new Set([...Object.keys(found), ...hidden])).toEqual(new Set(Object.keys(canaries)));
});

test.each([
  ["docs", { expose_docs: false }],
  ["signature", { expose_signatures: false }],
  ["folder", { expose_paths: false }],
  ["folder", { path_prefix_strip: folder }],
  ["name", { mode: "redacted" }],
])("a right guess at the %s can be told from a wrong one, but not under %j", async (name, privacy) => {
  const word = canaries[name];
  await setPrivacy(server, repo, {});
  expect(await repliesTo(word)).not.toEqual(await repliesTo(misspelt(word)));
  await setPrivacy(server, repo, privacy);
  expect(await repliesTo(word)).toEqual(await repliesTo(misspelt(word)));
});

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
