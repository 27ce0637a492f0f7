import { existsSync, readFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { join, posix } from "node:path";
import { parseDescriptors, parseSymbol } from "@scipfed/scip";
import { afterAll, expect, test } from "vitest";
import { splitDeclaration } from "../../packages/ecosystems/src/npm/files.ts";
import { getAll, repoPath, resolveIds, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { corpusIndex, counts } from "./corpus.ts";
import { publishedPackage, ts } from "./packages.ts";

const server = await startServer();
afterAll(server.stop);

// Of a project's two versions, the later. Users go before their libraries.
const repos = Object.keys(counts)
  .filter((name) => !["effect-3.10.0", "rxjs-7.8.1"].includes(name))
  .reverse();
const twins = ["dotnet-syntax", "scala-mill"];
for (const name of repos) await upload(server, name, corpusIndex(name));
for (const name of twins) await upload(server, `${name}-twin`, corpusIndex(name));

/** By repository: each symbol that it refers to, with its references and what it resolves to. */
const used = new Map();
for (const repo of [...repos, ...twins.map((name) => `${name}-twin`)]) {
  const bySymbol = new Map();
  for (const ref of await getAll(server, repoPath(repo, "refs"), { limit: 10_000 })) {
    if (!bySymbol.has(ref.to_symbol_id)) bySymbol.set(ref.to_symbol_id, []);
    bySymbol.get(ref.to_symbol_id).push(`${repo} ${ref.from_file}:${ref.line}:${ref.col} ${ref.to_symbol_id}`);
  }
  const results = await resolveIds(server, repo, [...bySymbol.keys()]);
  used.set(
    repo,
    results.map((result) => ({ ...result, refs: bySymbol.get(result.id) })),
  );
}

const refsIn = (symbols) => symbols.reduce((sum, { refs }) => sum + refs.length, 0);
const usesOf = (repo, name) => used.get(repo).filter(({ id }) => parseSymbol(id).packageId.endsWith(` ${name}`));

test.each([
  ["effect-platform-0.69.31", "effect", "effect-3.10.19", 14_053],
  ["tanstack-react-query-5.59.0", "@tanstack/query-core", "tanstack-query-core-5.59.0", 4041],
  ["flask-3.1.0", "werkzeug", "werkzeug-3.1.3", 337],
])("at least 99% of the references from %s to %s resolve into it", async (user, name, library, total) => {
  const all = usesOf(user, name);
  const resolved = all.filter(
    ({ definitions }) => definitions.length > 0 && definitions.every(({ repo_id }) => repo_id === library),
  );
  const ambiguous = refsIn(resolved.filter((each) => each.ambiguous));
  console.log(`${user}: ${refsIn(resolved)} of ${refsIn(all)} references resolve, ${ambiguous} of them ambiguously`);
  expect(refsIn(all)).toBe(total);
  expect(refsIn(resolved) / total).toBeGreaterThanOrEqual(0.99);
});

/** The nodes of a declaration file that some descriptors name, each inside the one before. */
function declarationsNamed(node, [wanted, ...rest]) {
  const found = [];
  node.forEachChild(function visit(child) {
    const name = ts.isConstructorDeclaration(child) ? "<constructor>" : child.name?.getText();
    if (name === undefined) child.forEachChild(visit);
    else if (name === wanted.name.replace(/^<[gs]et>/, ""))
      found.push(...(rest.length > 0 ? declarationsNamed(child, rest) : [child]));
  });
  return found;
}

/** Where effect's own declaration maps say that a symbol of its built files comes from. */
function placesByMap(folder, files, id) {
  const { file, member } = splitDeclaration(parseSymbol(id).descriptors);
  const path = parseDescriptors(file)
    .map(({ name }) => name)
    .join("/");
  if (!existsSync(join(folder, `${path}.map`))) return [];
  if (!files.has(path)) {
    const source = ts.createSourceFile(path, readFileSync(join(folder, path), "utf8"), ts.ScriptTarget.Latest, true);
    files.set(path, { source, map: new SourceMap(JSON.parse(readFileSync(join(folder, `${path}.map`), "utf8"))) });
  }
  const { source, map } = files.get(path);
  const original = (name) => posix.join(posix.dirname(path), name);
  if (member === "") return [`${original(map.payload.sources[0])}:1`];
  return declarationsNamed(source, parseDescriptors(member)).flatMap((node) => {
    const { line, character } = source.getLineAndCharacterOfPosition((node.name ?? node).getStart());
    const entry = map.findEntry(line, character);
    // The keyword `constructor` has no entry of its own.
    return entry.generatedLine === line ? `${original(entry.originalSource)}:${entry.originalLine + 1}` : [];
  });
}

test("the answers for effect agree with the declaration maps that its package ships", () => {
  const folder = publishedPackage("effect", "3.10.19");
  const files = new Map();
  const verdicts = { right: [], wrong: [], unchecked: [] };
  for (const each of usesOf("effect-platform-0.69.31", "effect").filter(({ definitions }) => definitions.length > 0)) {
    const places = placesByMap(folder, files, each.id);
    const ours = each.definitions.map(({ symbol }) => `${symbol.file_path}:${symbol.line}`);
    const verdict =
      places.length === 0 ? "unchecked" : ours.every((place) => places.includes(place)) ? "right" : "wrong";
    verdicts[verdict].push({ ...each, ours, places });
  }
  const { right, wrong, unchecked } = verdicts;
  console.log(`effect's references: ${refsIn(right)} right, ${refsIn(wrong)} wrong, ${refsIn(unchecked)} not in a map`);
  expect(refsIn(right)).toBeGreaterThan(13_900);
  expect(wrong.map(({ id, ours, places }) => `${id} is at ${places}, not ${ours}`)).toEqual([]);
});

const constructorEnding = /(?<=#)`<(constructor|init)>`\((\+\d+)?\)\.$/;

/** A class and its constructor that share a range are listed once, so a class is compared by places alone. */
function placesIn(refs, id) {
  const places = id.endsWith("#") ? new Set(refs.map((ref) => /^.*?:\d+:\d+/.exec(ref)[0])) : refs;
  return [...places].sort().join("\n");
}

test("whenever a reference resolves to a definition, that definition's references include it", {
  timeout: 900_000,
}, async () => {
  const expected = new Map();
  for (const { definitions, refs } of [...used.values()].flat()) {
    for (const { repo_id, symbol } of definitions) {
      // A use of a constructor is a use of its class too.
      for (const id of new Set([symbol.id, symbol.id.replace(constructorEnding, "")])) {
        const key = `${repo_id} ${id}`;
        expected.set(key, { repo: repo_id, symbol: id, refs: [...(expected.get(key)?.refs ?? []), ...refs] });
      }
    }
  }
  // An index may lack a constructor's definition, and its uses are still its class's.
  for (const [repo, symbols] of used) {
    for (const { id, refs } of symbols.filter(
      ({ id, definitions }) => definitions.length === 0 && constructorEnding.test(id),
    ))
      expected.get(`${repo} ${id.replace(constructorEnding, "")}`)?.refs.push(...refs);
  }
  // A definition that only its own repository uses, in its own spelling, involves no rule. One in ten of those will do.
  const isPlain = ({ repo, symbol, refs }) =>
    refs.every((ref) => ref.startsWith(`${repo} `) && ref.endsWith(` ${symbol}`));
  const waiting = [...expected.values()].filter((each, at) => !isPlain(each) || at % 10 === 0);
  console.log(`Checking ${waiting.length} of ${expected.size} definitions, with ${refsIn(waiting)} references`);
  const differences = [];
  async function check() {
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const listed = await getAll(server, "/v1/references", { repo: next.repo, symbol: next.symbol, limit: 10_000 });
      const found = listed.map((ref) => `${ref.repo_id} ${ref.from_file}:${ref.line}:${ref.col} ${ref.to_symbol_id}`);
      if (placesIn(found, next.symbol) !== placesIn(next.refs, next.symbol))
        differences.push(`${next.symbol}: ${found.length} listed, ${next.refs.length} resolve`);
    }
  }
  await Promise.all(Array.from({ length: 16 }, check));
  expect(expected.size).toBeGreaterThan(30_000);
  expect(differences).toEqual([]);
});

test.each(twins)("%s, uploaded under two names, never links to its twin", (name) => {
  for (const repo of [name, `${name}-twin`]) {
    const homes = used.get(repo).flatMap(({ definitions }) => definitions.map(({ repo_id }) => repo_id));
    expect(new Set(homes)).toEqual(new Set([repo]));
  }
});
