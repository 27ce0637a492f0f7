import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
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
    if (name === "@scipfed/store" && from === "services/indexer") return ["gives workers the database"];
    return name in declared ? [] : [`does not declare ${name}`];
  });
  const sql =
    /(?:[\s(]\w+|>)`\s*(select|insert|update|delete|with|create|drop|alter|copy|listen|set|lock)\s|\.unsafe\(/i;
  const code = text.replace(/^\s*(\/\/|\/?\*).*/gm, "");
  if (from !== "packages/store" && sql.test(code)) faults.push("holds SQL");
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
