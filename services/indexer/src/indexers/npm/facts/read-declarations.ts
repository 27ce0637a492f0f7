import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Facts } from "@scipfed/protocol";
import type { IndexerRun } from "../../indexer.ts";
import { textOf } from "../../manifests.ts";
import { runProcess } from "../../run-process.ts";
import type { SourceTree } from "../../source-tree.ts";
import { readPackages } from "../packages.ts";
import { readConfigs } from "../programs.ts";
import { sourceAliases } from "../source-aliases.ts";
import type { Resolution } from "./compiler.ts";

export interface EntryPoint {
  /** Such as "." or "./server". */
  entry: string;
  /** An absolute path. */
  file: string;
  /** Set for a pattern such as "./icons/*". Its files keep their names, so only their default exports need recording. */
  onlyDefault?: boolean;
}

export interface FactsRequest {
  /** The path of scip-typescript's command. */
  indexer: string;
  /** The folder that the index's paths start from. */
  folder: string;
  /** It is written again if any of its names can be recovered. */
  index: string;
  /** Where to write the `FactsReply`. */
  reply: string;
  /** Those of the checkout's own packages, in their source. */
  entryPoints: EntryPoint[];
  resolutions: Resolution[];
}

export interface FactsReply {
  declarations: NonNullable<Facts["declarations"]>;
  /** How many references were locals, and now name their declaration. */
  recovered: number;
}

/** The entry points that a subpath such as "./icons/*" has, given the source that it leads to. */
function expand(entry: string, source: string, tree: SourceTree): EntryPoint[] {
  if (!source.includes("*")) return [{ entry, file: source }];
  const [before = "", after = ""] = source.split("*");
  return tree.files.flatMap((path) => {
    const file = join(tree.folder, path);
    const stem = file.replace(/\.[cm]?[jt]sx?$/, "");
    if (stem === file || !stem.startsWith(before) || !stem.endsWith(after)) return [];
    return {
      entry: entry.replace("*", () => stem.slice(before.length, stem.length - after.length)),
      file,
      onlyDefault: true,
    };
  });
}

async function findEntryPoints(tree: SourceTree): Promise<EntryPoint[]> {
  const configs = await readConfigs(tree);
  // A committed declaration file often only points into the build output.
  const sources = { ...tree, files: tree.files.filter((file) => !/\.d\.[cm]?ts$/.test(file)) };
  return [...(await readPackages(tree)).values()].flatMap((own) => {
    const [config] = configs.get(own.root) ?? [];
    const aliases = own.name === undefined ? {} : sourceAliases(sources, own, config, config);
    return Object.entries(aliases).flatMap(([specifier, [source = ""]]) => {
      const entry = `.${specifier.slice(own.name?.length)}`;
      // Without `exports` any file can be imported, and that is no reason to record them all.
      return entry === "./*" && !own.manifest.exports ? [] : expand(entry, source, sources);
    });
  });
}

async function findResolutions(tree: SourceTree): Promise<Resolution[]> {
  return [...(await readConfigs(tree))].map(([root, configs]) => ({
    folder: join(tree.folder, root),
    baseUrl: textOf(configs[0]?.options.baseUrl),
    paths: Object.assign({}, ...configs.map(({ aliases }) => aliases).reverse()),
  }));
}

/**
 * Reads the export names and declaration maps of the tree's packages and of their dependencies, and recovers the names
 * that the index at `run.output` has only as locals. If that fails, the index stays as it was, and is still of use.
 */
export async function readDeclarations(
  run: Omit<IndexerRun, "project" | "folder">,
  indexer: string,
): Promise<Facts["declarations"]> {
  const { tree, output, onOutput } = run;
  const [entryPoints, resolutions] = await Promise.all([findEntryPoints(tree), findResolutions(tree)]);
  const reply = `${output}.facts.json`;
  const request: FactsRequest = { indexer, folder: tree.folder, index: output, reply, entryPoints, resolutions };
  await writeFile(`${output}.request.json`, JSON.stringify(request));
  let errors = "";
  const command = [
    process.execPath,
    fileURLToPath(new URL("./npm-facts.js", import.meta.url)),
    `${output}.request.json`,
  ];
  const failure = await runProcess(command, {
    ...run,
    cwd: tree.folder,
    onOutput(text) {
      errors = (errors + text).slice(0, 10_000);
    },
  });
  if (failure) {
    const cause = /^.*(?:Error|ERROR).*:.*$/m.exec(errors)?.[0] ?? `the reader ${failure}`;
    onOutput(`warning: export names were not recorded, so fewer references will link (${cause})\n`);
    return undefined;
  }
  const { declarations, recovered }: FactsReply = JSON.parse(await readFile(reply, "utf8"));
  if (recovered > 0) onOutput(`Names recovered that the indexer left as locals: ${recovered}\n`);
  return declarations.length > 0 ? declarations : undefined;
}
