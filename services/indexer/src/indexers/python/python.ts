import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename, join, relative } from "node:path";
import { shellWord } from "@scipfed/config/shell-word";
import { globMatches } from "../globs.ts";
import type { Indexer, IndexerRun, MissingDependencies } from "../indexer.ts";
import { readToml, textsOf, valueAt } from "../manifests.ts";
import { oncePerProject } from "../once.ts";
import { foldersInCheckout } from "../source-tree.ts";
import { type Distribution, type Installed, readInstalled } from "./installed.ts";
import { type PythonProject, projectsUsedBy, pythonMarkers, readProjects } from "./projects.ts";
import { normalisedName } from "./read-manifests.ts";
import { readExclusion, stageProject } from "./stage.ts";

interface Surroundings {
  own: PythonProject;
  /** The tree's other projects that it imports. */
  used: PythonProject[];
  installed: Installed;
}

const surroundingsOf = oncePerProject(async (run): Promise<Surroundings> => {
  const projects = await readProjects(run.tree);
  const own = projects.get(run.project.root) as PythonProject;
  return { own, used: projectsUsedBy(own, projects.values()), installed: await readInstalled(run) };
});

/** A project that states no name gets one of its own, so that the `app` modules of two services are not taken for one. */
function distributionOf({ name, version, root, modules }: PythonProject, { repo, commit }: IndexerRun): Distribution {
  const madeUp = [basename(repo), ...root.split("/").filter(Boolean)].join("-");
  return { name: name ?? madeUp, version: version ?? (commit || "0"), files: modules };
}

const lockingTools = [
  { lock: "uv.lock", command: "uv sync --all-packages --all-extras --all-groups" },
  { lock: "poetry.lock", command: "POETRY_VIRTUALENVS_IN_PROJECT=true poetry install --all-extras" },
  { lock: "pdm.lock", command: "pdm install" },
  { lock: "Pipfile", command: "PIPENV_VENV_IN_PROJECT=1 pipenv install --dev" },
];

async function isUvMember(folder: string, top: string): Promise<boolean> {
  const workspace = valueAt(await readToml(top, "pyproject.toml"), "tool.uv.workspace");
  const isIn = (list: string): boolean =>
    textsOf(valueAt(workspace, list)).some((glob) => globMatches(glob, relative(top, folder)));
  return isIn("members") && !isIn("exclude");
}

/** Each command leaves the packages in a virtual environment where the next run finds them. */
async function howToInstall(
  run: IndexerRun,
  names: string[],
  { own, installed }: Surroundings,
): Promise<Omit<MissingDependencies, "names">> {
  for (const above of foldersInCheckout(run.tree, run.folder)) {
    const tool = lockingTools.find(({ lock }) => existsSync(join(above, lock)));
    // Only uv keeps one lock for several projects.
    if (tool && (above === run.folder || (await isUvMember(run.folder, above)))) {
      return { command: tool.command, folder: relative(run.tree.folder, above) };
    }
  }
  const listed = existsSync(join(run.folder, "requirements.txt")) && !own.isDistribution;
  const wanted = listed ? ["-r", "requirements.txt"] : names;
  const python = installed.venv ? join(installed.venv, "bin", "python") : ".venv/bin/python";
  // uv puts no pip into the environments that it makes.
  const hasPip = !installed.venv || installed.distributions.some(({ name }) => name === "pip");
  const installer = hasPip ? [python, "-m", "pip", "install"] : ["uv", "pip", "install", "--python", python];
  const install = [...installer, ...wanted].map(shellWord).join(" ");
  return { command: installed.venv ? install : `python3 -m venv .venv && ${install}` };
}

/** An optional dependency is listed only if a file imports a module of its name. */
async function missingDependencies(run: IndexerRun): Promise<MissingDependencies | undefined> {
  const surroundings = await surroundingsOf(run);
  const { own, used, installed } = surroundings;
  const imported = new Set([...own.imports].map(normalisedName));
  const declared = new Set([...own.required, ...own.optional.filter((name) => imported.has(normalisedName(name)))]);
  const needed = notAmong([...declared], [own, ...used]);
  const names = notAmong(needed, installed.distributions);
  if (names.length === 0) return undefined;
  // A new virtual environment also lacks what the Python on PATH has.
  return { names, ...(await howToInstall(run, installed.venv ? names : needed, surroundings)) };
}

function notAmong(names: string[], distributions: readonly { name: string | undefined }[]): string[] {
  const present = new Set(distributions.map(({ name }) => normalisedName(name ?? "")));
  return names.filter((name) => !present.has(normalisedName(name)));
}

export const python: Indexer = {
  name: "scip-python",
  extensions: [".py", ".pyi"],
  unreadable: [".pyx"],
  markers: pythonMarkers,
  findProjects: async (tree) => [...(await readProjects(tree)).keys()],
  program: "scip-python",
  npmPackage: "@sourcegraph/scip-python",
  install: "npm install --global @sourcegraph/scip-python",
  async arguments(run) {
    const { own, used, installed } = await surroundingsOf(run);
    const { name, version } = distributionOf(own, run);
    if (own.hasBrokenPyproject)
      run.onOutput(`warning: pyproject.toml is not valid TOML; the package is called ${name}\n`);
    // The first distribution that has a module gets it, so the tree's own come before installed copies of them.
    const inTree = [own, ...used].map((project) => distributionOf(project, run));
    const list = `${run.output}.packages.json`;
    await writeFile(list, JSON.stringify([...inTree, ...installed.distributions]));
    return [
      "index",
      "--quiet",
      `--cwd=${await stageProject(run, own, used, installed)}`,
      `--project-name=${name}`,
      `--project-version=${version}`,
      `--environment=${list}`,
      `--output=${run.output}`,
    ];
  },
  // scip-python starts a Python among the project's files, which must import none of them.
  environment: () => ({ PYTHONSAFEPATH: "1" }),
  missingDependencies,
  async explainMissed(file, run) {
    return (await readExclusion(run))(file) ? "excluded by the project's settings for scip-python" : undefined;
  },
};
