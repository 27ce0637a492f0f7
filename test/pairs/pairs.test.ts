import { afterAll, describe, expect, test } from "vitest";
import { get, getAll, readerOf, repoPath, resolveIds, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { countedBy, descriptorsOf, indexOf, isBuilt, pairs, projects, signaturesOf } from "./pairs.ts";

const server = await startServer();
afterAll(server.stop);
for (const name of projects) await upload(server, name, indexOf(name));

const placeOf = ({ from_file, line, col, to_symbol_id }) => `${from_file}:${line}:${col} ${to_symbol_id}`;

/** Each symbol that a user refers to, with its references and what it resolves to for this reader. */
async function resolveAll(reader, repo, isCounted = () => true) {
  const bySymbol = new Map();
  for (const ref of (await getAll(reader, repoPath(repo, "refs"), { limit: 10_000 })).filter(isCounted)) {
    bySymbol.set(ref.to_symbol_id, (bySymbol.get(ref.to_symbol_id) ?? new Set()).add(placeOf(ref)));
  }
  const results = await resolveIds(reader, repo, [...bySymbol.keys()]);
  return results.map((result) => ({ ...result, refs: [...bySymbol.get(result.id)] }));
}

/** The names in a symbol after its file or module, without what a build adds. It shares no code with the rules. */
function namesIn(id) {
  const member = descriptorsOf(id)
    .replace(/\(`[{[][^`]*`\)/g, "")
    .replace(/^.*\//, "")
    .replace(/typeLiteral\d+:|\(\+\d+\)|<[gs]et>|`<constructor>`\(\)\.(?=\()/g, "");
  const names = (member.match(/[\w$]+/g) ?? []).map((name) => name.replace(/[$_]\d+$/, ""));
  return [...new Set(names)].join(".");
}

const parameterTypes = (signature = "") =>
  signature.replace(/^(@.*\n)*[^(]*|\)[^)]*$|\bfinal /g, "").replace(/ \w+(?=,|$)/g, "");

/** Why an answer is wrong, or nothing. An ambiguous one is right if the right definition is among those that it gives. */
function faultOf(pair, signatures, { id, definitions, ambiguous }) {
  const places = definitions.map(({ symbol }) => `${symbol.file_path}:${symbol.line}`);
  const known = Object.entries(pair.known ?? {}).find(([ending]) => id.endsWith(ending))?.[1];
  if (known !== undefined) return places.includes(known) ? undefined : `is at ${known}`;
  if (!definitions.every(({ repo_id }) => (pair.libraries.length > 0 ? pair.libraries : [pair.user]).includes(repo_id)))
    return "is in another repository";
  if (places.some(isBuilt)) return "is in a built file";
  if (!definitions.every(({ symbol }) => namesIn(symbol.id) === namesIn(id))) return "has another name";
  const module = pair.ecosystem === "python" && descriptorsOf(id).split("/")[0].replace(/`/g, "").replace(/\./g, "/");
  if (module && !places.every((place) => new RegExp(`(^|/)${module}(/__init__)?\\.pyi?:`).test(place)))
    return "is in another module";
  const wanted = id.endsWith(").") && signatures?.get(descriptorsOf(id));
  const fits = ({ symbol }) => parameterTypes(symbol.signature) === parameterTypes(wanted);
  return wanted && !ambiguous && !definitions.every(fits) ? `is ${wanted}` : undefined;
}

const measured = [];
for (const pair of pairs) {
  const reader = await readerOf(server, pair.user, ...pair.libraries);
  const symbols = await resolveAll(reader, pair.user, countedBy(pair));
  const signatures = pair.pinned && signaturesOf(pair.pinned);
  const found = symbols.filter(({ definitions }) => definitions.length > 0);
  const wrong = found.flatMap((each) => {
    const fault = faultOf(pair, signatures, each);
    return fault ? { ...each, fault } : [];
  });
  measured.push({ ...pair, reader, symbols, found, wrong, ambiguous: found.filter((each) => each.ambiguous) });
}

const refsIn = (symbols) => symbols.reduce((sum, { refs }) => sum + refs.length, 0);
const total = (some, field) => some.reduce((sum, pair) => sum + refsIn(pair[field]), 0);
const figures = (some) =>
  ["symbols", "found", "ambiguous", "wrong"]
    .map((field) => `${total(some, field)} ${field === "symbols" ? "references" : field}`)
    .join(", ");

test.each([...new Set(pairs.map(({ ecosystem }) => ecosystem))])(
  "in %s, at least 97% of references resolve, and at most 3% ambiguously",
  (ecosystem) => {
    const all = measured.filter((pair) => pair.ecosystem === ecosystem);
    const plain = all.filter(({ hard }) => !hard);
    const lines = all.map((pair) => `  ${pair.title}${pair.hard ? ", hard" : ""}: ${figures([pair])}`);
    console.log(`${ecosystem}: ${figures(plain)}\n${lines.join("\n")}`);
    expect(total(plain, "found") / total(plain, "symbols")).toBeGreaterThanOrEqual(0.97);
    const onOneVersion = plain.filter(({ pinned }) => !pinned);
    expect(total(onOneVersion, "ambiguous") / total(onOneVersion, "symbols")).toBeLessThanOrEqual(0.03);
  },
);

describe.each(measured)("$title", ({ user, libraries, known = {}, hard, reader, symbols, found, wrong }) => {
  test("no reference reaches a wrong definition", () => {
    expect(symbols).not.toEqual([]);
    const describeFault = ({ id, fault, definitions }) =>
      `${id} ${fault}, not ${definitions.map(({ symbol }) => `${symbol.id}`)}`;
    expect(wrong.map(describeFault)).toEqual([]);
    const unreached = Object.keys(known).filter((ending) => !found.some(({ id }) => id.endsWith(ending)));
    expect(hard ? [] : unreached).toEqual([]);
  });

  test("whatever resolves to a definition is among its references", async () => {
    const expected = new Map();
    for (const { definitions, refs } of found) {
      for (const { repo_id, symbol } of definitions) {
        const key = `${repo_id} ${symbol.id}`;
        expected.set(key, { repo: repo_id, symbol: symbol.id, refs: [...(expected.get(key)?.refs ?? []), ...refs] });
      }
    }
    const missing = [];
    for (const { repo, symbol, refs } of expected.values()) {
      const listed = await getAll(reader, "/v1/references", { repo, symbol, limit: 10_000 });
      // A class and its constructor that share a range are listed once.
      const places = new Set(listed.filter(({ repo_id }) => repo_id === user).map((ref) => placeOf(ref).split(" ")[0]));
      missing.push(...refs.filter((place) => !places.has(place.split(" ")[0])));
    }
    expect(missing).toEqual([]);
  });

  test("link health counts what does not resolve, and gives a cause", async () => {
    const { packages } = await get(reader, "/v1/links", { repo: user });
    const provided = packages.filter(({ providers }) =>
      providers.some((repo) => libraries.length === 0 || libraries.includes(repo)),
    );
    const lacking = packages.filter(({ references, resolved }) => resolved < references);
    expect(provided).not.toEqual([]);
    expect(lacking.filter(({ cause, remedy, examples }) => !cause || !remedy || examples.length === 0)).toEqual([]);
    const unresolved = lacking.reduce((sum, { references, resolved }) => sum + references - resolved, 0);
    expect(unresolved).toBeGreaterThanOrEqual(refsIn(symbols) - refsIn(found));
    if (libraries.length === 0) return;
    const { edges } = await get(reader, "/v1/dependencies", { repo: user });
    const resolved = edges.filter(({ from }) => from === user).reduce((sum, edge) => sum + edge.resolved, 0);
    expect(resolved).toBeGreaterThanOrEqual(refsIn(found));
  });
});

/** The one symbol of a project whose id ends like this. */
async function gapsOf(user, library, route, ending) {
  const reader = await readerOf(server, user, library);
  const all = await getAll(reader, repoPath(library, "symbols"), { limit: 10_000 });
  const { id } = all.find((symbol) => symbol.id.endsWith(ending));
  const { meta } = await tryGet(reader, route, { repo: library, symbol: id });
  return meta.gaps?.filter(({ repo_id }) => repo_id === user).map(({ reason }) => reason) ?? [];
}

const gapCases = [
  ["redux-todomvc-5.0.1", "react-redux-9.2.0", "`connect.tsx`/connect().", ["unresolved"]],
  ["redux-todomvc-5.0.1", "react-redux-9.2.0", "/shallowEqual().", []],
  ["redux-todomvc-5.0.1", "react-redux-9.2.0", "/useSelector.", []],
  ["flask-3.1.3", "click-8.1.8", "BaseCommand#make_context().", ["unresolved"]],
  ["flask-3.1.3", "click-8.1.8", "`src.click.utils`/echo().", []],
  ["flask-3.1.3", "jinja2-3.1.6", "/BaseLoader#", []],
  ["requests-oauthlib-noinstall-2.0.0", "oauthlib-3.3.1", "rfc5849`/Client#", ["unresolved_imports"]],
  ["requests-oauthlib-noinstall-2.0.0", "requests-2.32.3", "/AuthBase#", ["unresolved_imports"]],
  ["requests-oauthlib-2.0.0", "oauthlib-3.3.1", "rfc5849`/Client#", []],
  ["hookform-resolvers-3.9.1", "zod-3.23.8", "src/`types.ts`/stringType.", ["unresolved_imports"]],
  ["hookform-resolvers-3.9.1", "zod-3.23.8", "src/`types.ts`/ZodString#regex().", []],
  ["hookform-resolvers-3.9.1", "yup-1.4.0", "`string.ts`/create().", ["unresolved_imports"]],
].filter(([user]) => projects.includes(user));

test.each(gapCases)("for %s, the gaps of %s's %s are %j", async (user, library, ending, reasons) => {
  for (const route of ["/v1/references", "/v1/calls", "/v1/impact"]) {
    expect(await gapsOf(user, library, route, ending)).toEqual(reasons);
  }
});

test("with every project on one server, a reference leads only into a package or a module that it names", async () => {
  const strays = [];
  let crossing = 0;
  const nameOf = (id) =>
    id
      .split(" ")[2]
      .toLowerCase()
      .replace(/^@types\//, "")
      .replace(/[-_.]/g, "");
  for (const repo of projects) {
    for (const { id, definitions } of await resolveAll(server, repo)) {
      for (const { repo_id, symbol, rule } of definitions.filter((each) => each.repo_id !== repo)) {
        crossing++;
        const root = id.startsWith("scip-python") && /\w+/.exec(descriptorsOf(id))[0].replace(/_/g, "");
        const isNamed = nameOf(symbol.id) === nameOf(id) || (root && nameOf(symbol.id).includes(root));
        const hasMoved = rule === "moved" && nameOf(symbol.id).startsWith(nameOf(id));
        if (!isNamed && !hasMoved) strays.push(`${repo}: ${id} leads to ${repo_id}`);
      }
    }
  }
  expect(crossing).toBeGreaterThan(100);
  expect(strays).toEqual([]);
});
