import { expect } from "vitest";
import { getAll, repoPath, withQuery } from "../support/requests.ts";
import { helper, open, repo, shape, target } from "./vault.ts";

/* What is asked about the vault, and how one input is put to every route that the OpenAPI document lists. */

/** Inputs for any route, made only of what the vault's own server shows. */
export async function inputsFor(origin) {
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

/** Every way of putting a word to the server. */
export function guessesAt(word) {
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

const mcpCall = ({ q = "a", mode }) => ({
  jsonrpc: "2.0",
  id: 1,
  method: "tools/call",
  params: mode
    ? { name: "find_code", arguments: { question: q, limit: 2 } }
    : { name: "search_symbols", arguments: { query: q } },
});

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

/** Returns the function that puts each input to every route of `asked` that changes nothing. */
export async function askerOf(asked, upload_id) {
  const { paths } = await (await asked.fetch("/openapi.json")).json();
  const operations = Object.entries(paths).flatMap(([route, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ route, method: method.toUpperCase(), ...operation })),
  );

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

  return async function askAll(inputs, { wanted = (_key) => true, reader = asked } = {}) {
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
  };
}
