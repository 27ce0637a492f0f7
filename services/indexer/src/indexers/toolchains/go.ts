import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { join, posix, resolve } from "node:path";
import type { Indexer, IndexerRun, MissingDependencies, Protection } from "../indexer.ts";
import { oncePerProject } from "../once.ts";
import { filesNamed, folderOf, foldersUp, readText } from "../source-tree.ts";
import { askTool } from "./ask-tool.ts";
import { rememberFiles } from "./protect-checkout.ts";

/** The go command passes over these files and folders. */
const ignoredByGo = /(^|\/)(testdata\/|vendor\/|[_.])/;

/** scip-go takes a variable for each of its flags. These names are common in CI, where they mean something else. */
const flagVariables = ["VERSION", "GO_VERSION", "PROFILE", "QUIET", "VERBOSE", "SKIP_TESTS", "OUTPUT"];

/** The first argument of each directive of one kind in a go.mod or go.work, whether it stands alone or in a block. */
function directives(text: string, kind: "use" | "require"): string[] {
  const statements = text
    .replace(/\/\/.*/g, "")
    .matchAll(new RegExp(`^\\s*${kind}\\b\\s*(?:\\(([^)]*)\\)|(.*))`, "gm"));
  const lines = [...statements].flatMap(([, block, single = ""]) => block?.split("\n") ?? single);
  const firstArgument = /"([^"]*)"|`([^`]*)`|(\S+)/;
  return lines.flatMap((line) => firstArgument.exec(line)?.slice(1).find(Boolean) ?? []);
}

const workspaceOf = (folder: string): string | undefined =>
  foldersUp(folder).find((above) => existsSync(join(above, "go.work")));

/** The go command refuses a module that lies under a go.work and is not listed in it, so that one is indexed alone. */
async function workspaceSetting({ folder, env }: IndexerRun): Promise<NodeJS.ProcessEnv> {
  const workspace = workspaceOf(folder);
  if (env.GOWORK || workspace === undefined) return {};
  const members = directives((await readText(workspace, "go.work")) ?? "", "use");
  return members.some((member) => resolve(workspace, member) === resolve(folder)) ? {} : { GOWORK: "off" };
}

/** The go command adds checksums to a workspace as it goes, and with `-mod=mod` to a module too. */
function rememberModuleFiles({ folder }: IndexerRun): Protection {
  const workspace = workspaceOf(folder);
  const shared = workspace === undefined ? [] : [join(workspace, "go.work.sum")];
  return rememberFiles([join(folder, "go.mod"), join(folder, "go.sum"), ...shared]);
}

interface Packages {
  /** Absolute paths of the files that this platform builds without cgo, and of those that use it. */
  built: Set<string>;
  usingCgo: Set<string>;
  /** Import paths that no installed module provides, with the go command's complaint. */
  unresolved: { path: string; error: string }[];
}

/** One line for each file and for each package that was not found. */
const listing = [
  ...["GoFiles", "TestGoFiles", "XTestGoFiles"].map((files) => `{{range .${files}}}built\t{{$.Dir}}/{{.}}\n{{end}}`),
  "{{range .CgoFiles}}cgo\t{{$.Dir}}/{{.}}\n{{end}}",
  '{{if and .Error (not .Dir)}}unresolved\t{{.ImportPath}}\t{{printf "%q" .Error.Err}}{{end}}',
].join("");

/** Downloads nothing. Undefined if the go command cannot load the module at all. */
const listPackages = oncePerProject(async (run): Promise<Packages | undefined> => {
  const offline = { GOPROXY: "off", GONOPROXY: "none", PWD: await realpath(run.folder) };
  const env = { ...offline, ...(await workspaceSetting(run)) };
  const { undo } = rememberModuleFiles(run);
  const answer = await askTool(run, ["go", "list", "-e", "-deps", "-test", "-f", listing, "./..."], env).finally(undo);
  if (!answer.succeeded) return undefined;
  const rows = answer.stdout.split("\n").map((line) => line.split("\t"));
  const ofKind = (wanted: string): { path: string; error: string }[] =>
    rows.filter(([kind]) => kind === wanted).map(([, path = "", error = ""]) => ({ path, error }));
  return {
    built: new Set(ofKind("built").map(({ path }) => path)),
    usingCgo: new Set(ofKind("cgo").map(({ path }) => path)),
    unresolved: ofKind("unresolved").filter(({ path }) => /^[^./]+\.[^/]/.test(path)),
  };
});

async function missingModules(run: IndexerRun): Promise<MissingDependencies | undefined> {
  const { unresolved = [] } = (await listPackages(run)) ?? {};
  if (unresolved.length === 0) return undefined;
  const required = directives((await readText(run.folder, "go.mod")) ?? "", "require");
  // Sorted, a module comes after any other whose path is the start of its own.
  const moduleOf = (path: string): string =>
    required.toSorted().findLast((module) => `${path}/`.startsWith(`${module}/`)) ?? path;
  const isOutOfDate = unresolved.some(({ error }) => /no required module|missing go\.sum/.test(error));
  return {
    names: [...new Set(unresolved.map(({ path }) => moduleOf(path)))].sort(),
    command: isOutOfDate ? "go mod tidy" : "go mod download",
  };
}

/** As go list gives it. */
async function absolutePath(file: string, { tree }: IndexerRun): Promise<string> {
  return join(await realpath(tree.folder), file);
}

/** Many repositories have a module that only pins the versions of tools, in one file behind a build constraint. */
async function buildsNothing(run: IndexerRun): Promise<boolean> {
  const packages = await listPackages(run);
  const paths = await Promise.all(run.project.files.map((file) => absolutePath(file, run)));
  return packages !== undefined && !paths.some((path) => packages.built.has(path) || packages.usingCgo.has(path));
}

export const go: Indexer = {
  name: "scip-go",
  extensions: [".go"],
  markers: ["go.mod"],
  findProjects: (tree) =>
    filesNamed(tree, ["go.mod"])
      .filter((file) => !/(^|\/)(testdata|vendor)\//.test(file))
      .map(folderOf),
  program: "scip-go",
  toolchain: "go",
  install: "go install github.com/scip-code/scip-go/cmd/scip-go@v0.2.9",
  runsBuild: true,
  arguments: ({ output }) => ["--output", output],
  environment: async (run) => ({
    ...Object.fromEntries(flagVariables.map((name) => [name, undefined])),
    ...(await workspaceSetting(run)),
  }),
  protectCheckout: rememberModuleFiles,
  buildsNothing,
  missingDependencies: missingModules,
  async explainMissed(file, run) {
    const inModule = posix.relative(run.project.root, file);
    if (ignoredByGo.test(inModule))
      return "in testdata or vendor, or under a name that starts with _ or a dot, which Go ignores";
    const packages = await listPackages(run);
    const path = await absolutePath(file, run);
    if (!packages) return undefined;
    if (packages.usingCgo.has(path)) return "compiled through cgo, which scip-go does not map back to the source";
    return packages.built.has(path)
      ? undefined
      : "excluded by a build constraint; GOOS and GOFLAGS=-tags choose others";
  },
};
