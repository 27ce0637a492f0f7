import { execFile } from "node:child_process";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, isAbsolute, join } from "node:path";
import { promisify } from "node:util";
import type { Environment } from "@scipfed/config";
import { EmbeddingError } from "../embedder.ts";
import { downloadModel } from "./hub.ts";
import { faultOfModelFolder, type Installation, runtimePackages } from "./installation.ts";
import { readPooling } from "./load-model.ts";
import { openModelProcess } from "./model-process.ts";
import type { Pooling } from "./pooling.ts";

interface InstallOptions {
  env: Environment;
  /** Fetches again what is already there. */
  force: boolean;
  onStep(step: string): void;
}

const trialSeconds = 300;

/** Fills a folder beside `target`, and then puts it in its place, so that a server never sees a part of it. */
async function replaceFolder(target: string, fill: (folder: string) => Promise<void>): Promise<void> {
  const [parent, prefix] = [dirname(target), `.partial-${basename(target)}-`];
  await mkdir(parent, { recursive: true });
  // An install that was interrupted leaves one behind.
  for (const name of await readdir(parent)) {
    if (name.startsWith(prefix)) await rm(join(parent, name), { recursive: true, force: true });
  }
  const partial = join(parent, prefix + process.pid);
  try {
    await mkdir(partial);
    await fill(partial);
    await rm(target, { recursive: true, force: true });
    await rename(partial, target);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}

async function hasPinnedRuntime(folder: string): Promise<boolean> {
  for (const [name, version] of Object.entries(runtimePackages)) {
    const manifest = await readFile(join(folder, "node_modules", name, "package.json"), "utf8").catch(() => "{}");
    if (JSON.parse(manifest).version !== version) return false;
  }
  return true;
}

async function installRuntime(folder: string, env: Environment): Promise<void> {
  await writeFile(join(folder, "package.json"), JSON.stringify({ private: true, dependencies: runtimePackages }));
  // The runtime's install script only fetches libraries for graphics cards.
  const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--global=false", "--workspaces=false"];
  // In a container the home folder, where the cache would be, is often read-only.
  const cache = join(folder, "cache");
  const options = { cwd: folder, env: { npm_config_cache: cache, ...env } };
  await promisify(execFile)("npm", ["install", "--prefix", folder, ...flags], options).catch((error) => {
    if (error.code === "ENOENT") throw new Error("The runtime is fetched with npm, which is not in PATH");
    throw new Error(`npm could not fetch the runtime:\n${error.stderr.trim()}`);
  });
  await rm(cache, { recursive: true, force: true });
}

/** Runs the model as a server would, and resolves to the dimension of its vectors. */
async function tryModel(installation: Installation): Promise<number> {
  const model = openModelProcess({ installation, threads: 1, background: false, limitSeconds: trialSeconds });
  try {
    const [vector] = await model.embed(["Is this model ready?"], new AbortController().signal);
    return vector?.length ?? 0;
  } catch (error) {
    if (!(error instanceof EmbeddingError)) throw error;
    throw new Error(`${installation.model} does not run here: ${error.circumstances.detail ?? error.message}`);
  } finally {
    model.close();
  }
}

/** Fetches whichever of a model and the runtime is missing, and proves that they work. */
export async function installModel(
  installation: Installation,
  { env, force, onStep }: InstallOptions,
): Promise<{ dimensions: number; pooling: Pooling }> {
  const { model, modelFolder, runtimeFolder } = installation;
  const fault = faultOfModelFolder(modelFolder);
  if (isAbsolute(model) && fault) throw new Error(fault);
  // The model comes first, since a mistyped name should not cost the runtime's download.
  if (!isAbsolute(model) && (fault || force)) {
    onStep(`Downloading ${model}`);
    await replaceFolder(modelFolder, (folder) => downloadModel(model, folder, env));
  }
  if (force || !(await hasPinnedRuntime(runtimeFolder))) {
    onStep("Fetching ONNX Runtime, which takes 300 MB on disk");
    await replaceFolder(runtimeFolder, (folder) => installRuntime(folder, env));
  }
  return { dimensions: await tryModel(installation), pooling: readPooling(modelFolder) };
}
