import { existsSync } from "node:fs";
import { realpath, writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import { parse } from "smol-toml";
import type { Indexer, IndexerRun, MissingDependencies, Protection } from "../indexer.ts";
import { oncePerProject } from "../once.ts";
import type { Captured } from "../run-process.ts";
import { filesNamed, folderOf, foldersUp, nearestFolder, readText, type SourceTree } from "../source-tree.ts";
import { askTool } from "./ask-tool.ts";
import { rememberFiles } from "./protect-checkout.ts";

/** Crates in these folders are input to tests, and are often broken on purpose. */
const testData = /(^|\/)(test[-_]?data|fixtures?)\//;

interface Manifest {
  package?: { name?: unknown };
  workspace?: { exclude?: unknown };
}

/** Undefined for a template of a manifest, which Cargo could not read either. */
async function readManifest(tree: SourceTree, folder: string): Promise<Manifest | undefined> {
  try {
    const manifest: Manifest = parse((await readText(tree.folder, posix.join(folder, "Cargo.toml"))) ?? "");
    return /[{}$]/.test(String(manifest.package?.name)) ? undefined : manifest;
  } catch {
    return undefined;
  }
}

/** Each workspace, and each crate that no workspace above it claims. One run covers all the members of a workspace. */
async function findWorkspaces(tree: SourceTree): Promise<string[]> {
  const manifests = new Map<string, Manifest>();
  for (const file of filesNamed(tree, ["Cargo.toml"]).filter((path) => !testData.test(path))) {
    // A broken manifest at the top is still run, so that the user sees what Cargo says of it.
    const manifest = (await readManifest(tree, folderOf(file))) ?? (file === "Cargo.toml" ? {} : undefined);
    if (manifest) manifests.set(folderOf(file), manifest);
  }
  function claims(above: string, crate: string): boolean {
    const { workspace } = manifests.get(above) ?? {};
    const excluded = Array.isArray(workspace?.exclude) ? workspace.exclude : [];
    return workspace !== undefined && !excluded.some((path) => `${crate}/`.startsWith(posix.join(above, `${path}/`)));
  }
  const isClaimed = (crate: string): boolean =>
    nearestFolder(crate, { has: (above) => claims(above, crate) }) !== undefined;
  return [...manifests].filter(([folder, { workspace }]) => workspace || !isClaimed(folder)).map(([folder]) => folder);
}

/** Cargo writes the lock file at the top of the workspace, which may be above the folder that is being indexed. */
function rememberLockFiles({ folder }: IndexerRun): Protection {
  const crates = foldersUp(folder).filter((above) => existsSync(join(above, "Cargo.toml")));
  return rememberFiles(crates.map((crate) => join(crate, "Cargo.lock")));
}

/** A question must not make rustup download the toolchain that a project pins. */
const installingNothing = { RUSTUP_AUTO_INSTALL: "0" };

function askMetadata(run: IndexerRun, ...flags: string[]): Promise<Captured> {
  const { undo } = rememberLockFiles(run);
  const command = ["cargo", "metadata", "--format-version=1", "--offline", "--color=never", ...flags];
  return askTool(run, command, installingNothing).finally(undo);
}

interface Crate {
  manifest_path: string;
  dependencies: { name: string; source: string | null }[];
}

const membersOf = oncePerProject(async (run): Promise<Crate[] | undefined> => {
  const { succeeded, stdout } = await askMetadata(run, "--no-deps");
  return succeeded ? (JSON.parse(stdout) as { packages: Crate[] }).packages : undefined;
});

/** The standard library's source, without which a call on anything taken from a `Vec` or an `Option` is not resolved. */
async function findStandardLibrary(run: IndexerRun): Promise<string | undefined> {
  if (run.env.RUST_SRC_PATH) return run.env.RUST_SRC_PATH;
  const { stdout } = await askTool(run, ["rustc", "--print", "sysroot"], installingNothing);
  // A Linux distribution's copy serves where rustup's toolchain has none.
  const libraries = [stdout.trim(), "/usr"].filter(Boolean).map((root) => join(root, "lib/rustlib/src/rust/library"));
  return libraries.find((library) => existsSync(join(library, "core")));
}

/** Cargo resolves all of a workspace's dependencies or none, so one that is missing loses them all. It is named first. */
async function missingCrates(run: IndexerRun): Promise<MissingDependencies | undefined> {
  const members = await membersOf(run);
  if (!members) return undefined;
  // rust-analyzer downloads only what this platform needs.
  const host = (await askTool(run, ["rustc", "-vV"], installingNothing)).stdout.match(/^host: (\S+)/m)?.[1];
  const platform = host ? [`--filter-platform=${host}`] : [];
  const { succeeded, stderr } = await askMetadata(run, "--all-features", ...platform);
  const blamed = stderr.match(/(?:no matching package named|failed to (?:download|get)|for the requirement) `([\w-]+)/);
  const declared = members.flatMap(({ dependencies }) => dependencies.filter(({ source }) => source !== null));
  const crates = succeeded ? [] : [...(blamed?.slice(1) ?? []), ...declared.map(({ name }) => name).sort()];
  const lacksSource = (await findStandardLibrary(run)) === undefined;
  const names = [...new Set(crates), ...(lacksSource ? ["rust-src"] : [])];
  const commands = [
    ...(crates.length > 0 ? ["cargo fetch"] : []),
    ...(lacksSource ? ["rustup component add rust-src"] : []),
  ];
  return names.length > 0 ? { names, command: commands.join(" && ") } : undefined;
}

export const rust: Indexer = {
  name: "rust-analyzer",
  extensions: [".rs"],
  markers: ["Cargo.toml"],
  findProjects: findWorkspaces,
  program: "rust-analyzer",
  toolchain: "cargo",
  mayBeStub: true,
  install:
    "rustup component add rust-analyzer rust-src, or on Debian 12: apt-get install rust-web-analyzer rust-web-src",
  runsBuild: true,
  async arguments({ output }) {
    // With only the default features, each module behind another feature would be left out.
    const settings = `${output}.rust-analyzer.json`;
    await writeFile(settings, JSON.stringify({ cargo: { features: "all" } }));
    return ["scip", ".", "--config-path", settings, "--output", output];
  },
  environment: async (run) => ({
    CARGO_TARGET_DIR: run.env.CARGO_TARGET_DIR || `${run.output}.target`,
    RUST_SRC_PATH: await findStandardLibrary(run),
  }),
  protectCheckout: rememberLockFiles,
  missingDependencies: missingCrates,
  async explainMissed(file, run) {
    const hasManifest = (folder: string): boolean => existsSync(join(run.tree.folder, folder, "Cargo.toml"));
    const crate = posix.relative(run.project.root, nearestFolder(file, { has: hasManifest }) ?? run.project.root);
    const members = await membersOf(run);
    if (!members) return undefined;
    const manifest = join(await realpath(run.folder), crate, "Cargo.toml");
    return crate === "" || members.some(({ manifest_path }) => manifest_path === manifest)
      ? "not a module of any target, or behind a cfg that is off"
      : "in a crate that is test data, a template or no member of its workspace";
  },
};
