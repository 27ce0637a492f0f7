import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ecosystems } from "@scipfed/ecosystems";
import { describe, expect, test } from "vitest";
import { repositoryRoot } from "./support/cli.ts";

const workspaces = ["packages", "services"]
  .flatMap((kind) => readdirSync(join(repositoryRoot, kind)).map((name) => `${kind}/${name}`))
  .filter((workspace) => existsSync(join(repositoryRoot, workspace, "package.json")));

const manifestOf = (workspace) => JSON.parse(readFileSync(join(repositoryRoot, workspace, "package.json"), "utf8"));
const byName = new Map(workspaces.map((workspace) => [manifestOf(workspace).name, workspace]));

/** Tests and their helpers may reach anywhere, and look into the database. */
const sources = workspaces.flatMap((workspace) =>
  readdirSync(join(repositoryRoot, workspace, "src"), { recursive: true })
    .filter((path) => /\.tsx?$/.test(path) && !/\.test\.|(^|\/)testing[/.]/.test(path))
    .map((path) => join(workspace, "src", path))
    .map((path) => ({ path, text: readFileSync(join(repositoryRoot, path), "utf8") })),
);

const workspaceOf = (path) => path.split("/").slice(0, 2).join("/");
const packageOf = (specifier) => specifier.match(/^(@[^/]+\/)?[^/]+/)[0];

const withoutComments = (text) => text.replace(/^\s*(\/\/|\/?\*).*/gm, "");

function importsOf(text) {
  const statements = /^(?:(?:import|export)\b[^;"`]*?\bfrom|import) "([^"]+)"|\bimport\("([^"]+)"\)/gm;
  return [...text.matchAll(statements)].map((match) => match[1] ?? match[2]);
}

function faultsOf({ path, text }) {
  const from = workspaceOf(path);
  const { dependencies, devDependencies } = manifestOf(from);
  const declared = { ...manifestOf(".").dependencies, ...dependencies, ...devDependencies };
  const faults = importsOf(text).flatMap((specifier) => {
    if (specifier.startsWith("node:") || specifier.endsWith("/package.json")) return [];
    if (specifier.startsWith(".")) {
      const target = relative(repositoryRoot, join(repositoryRoot, dirname(path), specifier));
      return workspaceOf(target) === from ? [] : [`reaches into ${workspaceOf(target)}`];
    }
    const name = packageOf(specifier);
    if (byName.get(name)?.startsWith("services/") && from !== "services/cli") return [`imports the service ${name}`];
    if (/^(postgres|drizzle-orm)$/.test(name) && from !== "packages/store") return ["imports the database driver"];
    if (specifier === "@scipfed/store" && from === "services/indexer") return ["gives workers the database"];
    return name in declared ? [] : [`does not declare ${name}`];
  });
  const sql =
    /(?:[\s(]\w+|>)`\s*(select|insert|update|delete|with|create|drop|alter|copy|listen|set|lock)\s|\.unsafe\(/i;
  if (from !== "packages/store" && sql.test(withoutComments(text))) faults.push("holds SQL");
  return faults.map((fault) => `${path} ${fault}`);
}

test("packages import no service, only the command joins services, and SQL stays in the store", () => {
  expect(sources.length).toBeGreaterThan(50);
  expect(sources.flatMap(faultsOf)).toEqual([]);
});

test.each([
  ["packages/http", 'import { x } from "@scipfed/ingest";', "imports the service @scipfed/ingest"],
  ["services/ingest", 'const x = await import("@scipfed/index-server");', "imports the service @scipfed/index-server"],
  ["packages/scip", 'export * from "../../../services/ingest/src/index.ts";', "reaches into services/ingest"],
  ["services/ingest", 'import type {\n  Sql,\n} from "postgres";', "imports the database driver"],
  ["services/indexer", 'import "@scipfed/store";', "gives workers the database"],
  ["packages/access", "await db<Row[]>`\n  select 1`;", "holds SQL"],
  ["packages/scip", 'import pad from "left-pad";', "does not declare left-pad"],
])("in %s, %j is caught", (workspace, text, fault) => {
  const path = `${workspace}/src/x.ts`;
  expect(faultsOf({ path, text })).toEqual([`${path} ${fault}`]);
});

/** The files that a file imports, types included. A workspace stands for its entry. */
function filesImportedBy({ path, text }) {
  return importsOf(text).flatMap((specifier) => {
    if (specifier.startsWith(".")) return join(dirname(path), specifier);
    const workspace = byName.get(packageOf(specifier));
    const entry = workspace && manifestOf(workspace).exports?.[`.${specifier.slice(packageOf(specifier).length)}`];
    return typeof entry === "string" ? join(workspace, entry) : [];
  });
}

/** One cycle for each import that closes one. */
function cyclesAmong(files) {
  const imports = new Map(files.map((file) => [file.path, filesImportedBy(file)]));
  const finished = new Set();
  const cycles = [];
  function visit(path, trail) {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(" -> "));
    else if (!finished.has(path)) {
      for (const next of imports.get(path) ?? []) visit(next, [...trail, path]);
      finished.add(path);
    }
  }
  for (const { path } of files) visit(path, []);
  return cycles;
}

describe("import cycles", () => {
  test("there are none, even through types", () => {
    expect(cyclesAmong(sources)).toEqual([]);
  });

  test("one is found across files and workspaces", () => {
    const files = [
      { path: "packages/scip/src/index.ts", text: 'export * from "./a.ts";' },
      { path: "packages/scip/src/a.ts", text: 'import type { X } from "@scipfed/store";' },
      { path: "packages/store/src/index.ts", text: 'import { y } from "@scipfed/scip";' },
    ];
    expect(cyclesAmong(files)).toEqual([[...files, files[0]].map(({ path }) => path).join(" -> ")]);
  });
});

const server = "services/index-server/src/";
const inServer = (...parts) => parts.map((part) => server + part);

/** What each part may import of the others that are listed. A request goes down, and only plain data comes back up. */
const directions = {
  [`${server}routes/`]: [...inServer("queries/", "sources/", "snapshots/directory.ts"), "packages/"],
  [`${server}queries/`]: [
    ...inServer("sources/source.ts", "sources/walks.ts", "sources/comparison.ts"),
    ...inServer("sources/partial-answers.ts", "sources/paging.ts", "sources/ranking/"),
    "packages/ecosystems/",
    "packages/scip/",
  ],
  [`${server}sources/`]: [`${server}snapshots/`, "packages/store/", "packages/ecosystems/", "packages/scip/"],
  [`${server}snapshots/`]: ["packages/store/", "packages/ecosystems/", "packages/scip/"],
  "packages/store/": ["packages/ecosystems/", "packages/scip/"],
  "packages/ecosystems/": ["packages/scip/"],
  "packages/scip/": [],
};

function wrongTurnsOf(file) {
  const partOf = (path) => Object.keys(directions).find((part) => path.startsWith(part));
  const own = partOf(file.path);
  return filesImportedBy(file)
    .filter((path) => own && partOf(path) && partOf(path) !== own)
    .filter((path) => !directions[own].some((allowed) => path.startsWith(allowed)))
    .map((path) => `${file.path} imports ${path}`);
}

describe("the direction of imports", () => {
  test("it is routes, queries, sources, snapshots, and then store, ecosystems, scip", () => {
    for (const part of Object.keys(directions)) expect(sources.some(({ path }) => path.startsWith(part))).toBe(true);
    expect(sources.flatMap(wrongTurnsOf)).toEqual([]);
  });

  test.each([
    [`${server}snapshots/x.ts`, "../sources/source.ts"],
    [`${server}sources/x.ts`, "../queries/calls.ts"],
    [`${server}queries/x.ts`, "../routes/context.ts"],
    [`${server}queries/x.ts`, "../sources/local/uses.ts"],
    [`${server}queries/x.ts`, "../snapshots/open-file.ts"],
    [`${server}queries/x.ts`, "@scipfed/store"],
    [`${server}routes/x.ts`, "../snapshots/reader.ts"],
    ["packages/scip/src/x.ts", "@scipfed/ecosystems"],
    ["packages/ecosystems/src/x.ts", "@scipfed/store/format"],
  ])("%s may not import %s", (path, specifier) => {
    expect(wrongTurnsOf({ path, text: `import type { X } from "${specifier}";` })).toHaveLength(1);
  });
});

/** Running indexers, installing the model's runtime and colouring source name these, and tell nothing about symbols. */
const mayNameLanguages =
  /^(packages\/ecosystems\/|packages\/embeddings\/src\/local\/install|services\/indexer\/|services\/web\/src\/code\/(grammars|colouring))/;

// The name of the language C is also the word "c", so it counts only in a comparison.
const names = [
  ...ecosystems.flatMap(({ managers, schemes, languages }) => [...managers, ...schemes, ...languages]),
  ...["nuget", "composer", "csharp", "php"],
]
  .filter((name) => name !== "c")
  .join("|");

const signsOfALanguage = [
  // As a whole string or the start of a symbol, in a pattern, or as a key.
  new RegExp(`["'\`](${names}) ?["'\`]|/\\^?\\(?(${names})[ |)]|[{,]\\s*(${names}):|(=|case) "c"`),
  /\\\.\(?(\?:)?(py|go|rs|java|tsx?|d)\b|\[jt\]s|"\.(py|go|rs|java|d\.ts|tsx?)"/,
  /__init__|<constructor>|<init>|typeLiteral/,
  /[eE]cosystem\w*(\([^)]*\))?\.(name|managers|schemes|languages)\b|\becosystems\b[.[]/,
];

function languagesNamedIn({ path, text }) {
  if (mayNameLanguages.test(path)) return [];
  const lines = withoutComments(text).split("\n");
  return lines
    .filter((line) => signsOfALanguage.some((sign) => sign.test(line)))
    .map((line) => `${path}: ${line.trim()}`);
}

describe("languages and package managers", () => {
  test("no code outside packages/ecosystems branches on one", () => {
    expect(sources.flatMap(languagesNamedIn)).toEqual([]);
  });

  test.each([
    'if (language === "python") return;',
    'id.startsWith("npm ")',
    "/^(scip-go|scip-clang) /.test(spelled)",
    'const byManager = { cargo: "::" };',
    "name.replace(/(\\.d)?\\.[cm]?[jt]sx?$/, '')",
    'path.endsWith(".py")',
    'descriptors.endsWith("/__init__:")',
    "if (ecosystemOf(spelled).name === wanted) return;",
  ])("%s is caught", (text) => {
    expect(languagesNamedIn({ path: "services/index-server/src/x.ts", text })).toHaveLength(1);
  });
});
