import { afterAll, expect, test } from "vitest";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { buildIndex, def, ref, SymbolRole, symbolsOf } from "../support/indexes.ts";
import { getAll, readerOf, repoPath, setPrivacy, upload, withQuery } from "../support/requests.ts";
import { embedded } from "../support/waiting.ts";

/* A repository full of marked words, and the walks that look for those words in the replies of every route. */

export const canaries = {
  folder: "quokkadir",
  docs: "quokkadoc",
  signature: "QuokkaSig",
  source: "quokkasrc",
  name: "quokkaName",
};
const { folder } = canaries;

export const repo = "acme/vault";
const path = `${folder}/a.ts`;
const id = symbolsOf("vault");
export const target = id(path, `${canaries.name}().`);
export const shape = id(path, "Shape#");
export const open = symbolsOf("open")("o.ts", "shared().");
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

const helper = "scip-python python tools 1 `tools.all`/helper().";

const mcpCall = ({ q = "a", mode }) => ({
  jsonrpc: "2.0",
  id: 1,
  method: "tools/call",
  params: mode
    ? { name: "find_code", arguments: { question: q, limit: 2 } }
    : { name: "search_symbols", arguments: { query: q } },
});

/** Every way of putting a word to the server. */
function guessesAt(word) {
  const ids = [target, shape].map((real) => real.replace(new RegExp(`${word.slice(0, -1)}.`), word));
  return [
    ...[word, `${word}.run`, `${word}.mod`, `*${word}*`].flatMap((q) => [{ q }, { q, mode: "text" }]),
    { q: word, mode: "semantic" },
    ...ids.map((id) => ({ symbol: id, id, ids: [id], to_symbol_id: id, callee_id: id, caller_id: id })),
    ...ids.map((id) => ({ symbol: open, definitions: [id] })),
    ...["path", "file", "from_file", "caller_file"].map((name) => ({ [name]: `${word}/a.ts`, line: 3, col: 1 })),
    { root: `${word}/part` },
    { files: [{ path: `${word}/a.ts`, hunks: [{ old_start: 4, old_lines: 1, new_start: 4, new_lines: 1 }] }] },
    ...[`scip-python python importer 1 \`${word}.mod\`/run().`].map((id) => ({ symbol: id, id, ids: [id] })),
  ];
}

/** What another server would ask on `/v1/peer/step` for the same input. */
function stepFor({ repo, symbol, related, path, line, col, file, list, level }) {
  const symbols = [{ id: symbol, home: "elsewhere", callable: true, aliases: [] }];
  if (symbol && related) return { dependents: { symbols, inherited: [], limit: 100 } };
  if (symbol && repo === "open") return { references: { symbols, limit: 100 } };
  if (symbol && repo === "importer") return { find: { mentions: [{ id: symbol }] } };
  if (symbol || line) return { locate: { repo, symbol, path, line, col } };
  if (file) return { definedInFiles: { repo, files: [file].flat() } };
  return list
    ? { listDefinitions: { repo } }
    : level
      ? { provided: {} }
      : { dependencies: { limit: 100, among: true, elsewhere: [] } };
}

const misspelt = (word) => `${word.slice(0, -1)}x`;

/**
 * Starts a model with a dimension for each canary and for each misspelling of one, and returns the settings that turn it
 * on. A right guess is then nearer than a wrong one to exactly those texts that hold the canary.
 */
export async function startCanaryModel() {
  const endpoint = await startEmbeddingEndpoint();
  afterAll(endpoint.close);
  const words = Object.values(canaries).flatMap((word) => [word.toLowerCase(), misspelt(word.toLowerCase())]);
  const vectorOf = (text) => [1, ...words.map((word) => Number(text.toLowerCase().replaceAll(" ", "").includes(word)))];
  endpoint.intercept = ({ input }) => ({ body: { data: input.map((text) => ({ embedding: vectorOf(text) })) } });
  return { SCIPFED_EMBEDDINGS_MODEL: "canaries", SCIPFED_EMBEDDINGS_URL: endpoint.url };
}

/**
 * Uploads the vault to `origin` and the repositories that link with it to `neighbours`, and returns the walks, which
 * put their questions to `asked`. `settled` waits until that server knows of a change on `origin`. `overheard` returns
 * the replies that `origin` has sent to that server since it was last called, each as `{key, text}`.
 */
export async function prepareWalks({
  origin,
  asked = origin,
  neighbours = origin,
  settled = async () => {},
  overheard = () => [],
}) {
  await upload(neighbours, "open", { "o.ts": [def(open, 1)] });
  await upload(neighbours, "tools", { "tools/all.py": [def(helper, 1)] });
  await upload(origin, repo, vault(2), { commit: "one" });
  // Its reference resolves to nothing, and so is a gap in answers about the vault.
  await upload(neighbours, "importer", {
    "main.py": [
      def("scip-python python importer 1 main/__init__:", 1),
      ref("scip-python python vault 0 `elsewhere.mod`/run().", 2),
    ],
  });
  await upload(
    origin,
    repo,
    { "p.rs": [def("rust-analyzer cargo part 1 go().", 1)] },
    { query: { root: `${folder}/part`, indexer: "other" } },
  );
  const { upload_id } = await upload(origin, repo, vault(3), {
    commit: "two",
    query: { root: "", indexer: "scip-typescript" },
  });

  const { paths } = await (await asked.fetch("/openapi.json")).json();
  const operations = Object.entries(paths).flatMap(([route, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ route, method: method.toUpperCase(), ...operation })),
  );

  /** Inputs for any route, made only of what the vault's own server shows. */
  async function inputs() {
    const symbols = await getAll(origin, repoPath(repo, "symbols"));
    const files = (await getAll(origin, repoPath(repo, "files"))).map((file) => file.file_id ?? file.path);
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
      { q: "Says", mode: "semantic" },
      ...["Shape", "Use", "run", "mod.run", "Use.run", "__init__", "declared", "borrowed"].flatMap((name) => [
        { name },
        { name, repo: undefined },
      ]),
      { level: "files", since: 1 },
      { base_seq: 0, files: [] },
      { base_seq: 3, head_seq: 0, files: [] },
      { base: "one", head: "two", files: [] },
      { base_of: "importer" },
      { list: "all" },
      { indexer: "other" },
      ...[0, 1].map((since) => ({ indexer: "scip-typescript", since })),
    ];
  }

  function requestOf({ route, method, parameters, requestBody, operationId }, input, reader) {
    const all = { repo, since: operationId === "listChanges" ? 0 : undefined, ...input };
    const names = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
    const filled = route
      .replace("{repo}", repo)
      .replace("uploads/{id}", `uploads/${upload_id}`)
      .replace("{id}", encodeURIComponent(all.id ?? "1"));
    const url = withQuery(filled, Object.fromEntries(names.map((name) => [name, all[name]])));
    const body =
      requestBody &&
      JSON.stringify(
        operationId === "callMcp" ? mcpCall(all) : operationId === "peerStep" ? { question: stepFor(all) } : all,
      );
    const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
    return [`${method} ${url} ${body}`, () => reader.fetch(url, { method, body, headers })];
  }

  /** Puts each input to every route that changes nothing. */
  async function askAll(inputs, { wanted = (_key) => true, reader = asked } = {}) {
    const harmless = operations.filter((each) => each.method === "GET" || each["x-access"] === "read");
    const requests = new Map(
      inputs.flatMap((input) => harmless.map((operation) => requestOf(operation, input, reader))),
    );
    const waiting = [...requests].filter(([key]) => wanted(key));
    const replies = [];
    while (waiting.length > 0) {
      const sent = waiting.splice(0, 16).map(async ([key, send]) => {
        const response = await send();
        const text = await response.text();
        expect(response.status, `${key}: ${text}`).toBeLessThan(500);
        return { key, status: response.status, text, headers: [...response.headers].join() };
      });
      replies.push(...(await Promise.all(sent)));
    }
    return replies;
  }

  /** By canary: a reply that shows it. */
  async function leaks() {
    const found = {};
    const given = await inputs();
    overheard();
    for (const { key, text, headers } of [...(await askAll(given)), ...overheard()]) {
      const cursor = Buffer.from(/"cursor":"([^"]+)"/.exec(text)?.[1] ?? "", "base64url");
      const everything = `${text} ${cursor} ${headers}`.toLowerCase();
      for (const [name, canary] of Object.entries(canaries)) {
        if (everything.includes(canary.toLowerCase())) found[name] ??= `${key}: ${text}`;
      }
    }
    // An upload's reply and its refusals quote the index too.
    const refused = await origin.fetch(repoPath(repo, "upload/delta"), {
      method: "POST",
      headers: { "X-CKB-Base-Commit": "two" },
      body: vault(3),
    });
    const again = await upload(origin, repo, vault(3), {
      commit: "two",
      query: { root: "", indexer: "scip-typescript" },
    });
    if (`${await refused.text()} ${JSON.stringify(again)}`.includes(folder)) found.folder ??= "an upload's reply";
    return found;
  }

  /** The replies to every request that holds the word, with the word blanked out. */
  async function repliesTo(word) {
    const inputs = guessesAt(word).flatMap((guess) => [
      guess,
      { ...guess, repo: "open" },
      { ...guess, repo: "importer" },
    ]);
    const replies = await askAll(inputs, { wanted: (key) => key.includes(word) });
    // A cursor is encrypted afresh each time, so only its length can be compared.
    const blank = (text) =>
      text
        .replaceAll(word, "GUESS")
        .replace(/"timestamp":\d+/, "")
        .replace(/(?<=cursor \\")[\w.-]+/, (cursor) => cursor.length);
    return replies.map(({ key, text }) => blank(`${key}: ${text}`));
  }

  async function change(privacy) {
    await setPrivacy(origin, repo, privacy);
    await settled();
    await Promise.all([embedded(origin), embedded(asked)]);
  }

  return {
    /** Each row is some privacy settings and the canaries that they hide. */
    testCanaries(rows) {
      test.each(rows)("under %j no route shows %j, and some route shows the rest", async (privacy, hidden) => {
        await change(privacy);
        const found = await leaks();
        expect(hidden.map((name) => found[name]).filter(Boolean)).toEqual([]);
        expect(new Set([...Object.keys(found), ...hidden])).toEqual(new Set(Object.keys(canaries)));
      });
    },

    /** Each row is a canary and privacy settings that hide it. */
    testGuesses(rows) {
      test.each(rows)(
        "a right guess at the %s can be told from a wrong one, but not under %j",
        async (name, privacy) => {
          const word = canaries[name];
          await change({});
          expect(await repliesTo(word)).not.toEqual(await repliesTo(misspelt(word)));
          await change(privacy);
          expect(await repliesTo(word)).toEqual(await repliesTo(misspelt(word)));
        },
      );
    },

    /** `restrict` returns a reader of `asked` that may see only the vault's neighbours. */
    testScope(title, restrict = () => readerOf(asked, "open", "tools", "importer")) {
      test(title, async () => {
        await change({});
        const all = await inputs();
        const given = [
          ...all.filter((input) => "repo" in input),
          ...all.filter((input) => !("repo" in input)).filter((_, at) => at % 8 === 0),
          ...["Shape", "a"].map((q) => ({ q, repo: undefined, depth: 3 })),
          { q: "Says", mode: "semantic", repo: undefined },
          { symbol: target, ids: [target], repo: "importer" },
        ];
        const shows = ({ status, text }) =>
          status < 300 &&
          [repo, canaries.docs, canaries.signature, canaries.source].some((word) => text.includes(word));
        const aboutOthers = await askAll(given, { wanted: (key) => !decodeURIComponent(key).includes(repo) });
        const routesOf = (replies) => new Set(replies.map(({ key }) => /^\S+ ([^? ]+)/.exec(key)[1]));
        expect([...routesOf(aboutOthers.filter(shows))]).toEqual(
          expect.arrayContaining([
            "/v1/repos",
            "/v1/search",
            "/v1/references",
            "/v1/calls",
            "/v1/impact",
            "/v1/dependencies",
            "/mcp",
          ]),
        );
        const replies = await askAll(given, { reader: await restrict() });
        expect(replies.filter(shows).map(({ key, text }) => `${key}: ${text}`)).toEqual([]);
      });
    },
  };
}
