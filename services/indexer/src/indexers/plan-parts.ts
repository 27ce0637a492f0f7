import { existsSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import type { Coverage } from "@scipfed/protocol";
import { coverageOf, type Miss, missForOtherLanguage } from "./coverage.ts";
import { type CommandIndexer, type Indexer, IndexerError, type Project } from "./indexer.ts";
import { builtIn, fromCommand, markedFolders, projectRoots } from "./known-indexers.ts";
import { typescript } from "./npm/typescript.ts";
import { foldersInCheckout, nearestFolder, type SourceTree } from "./source-tree.ts";

interface IndexerChoice {
  /** Only this indexer runs, in the top folder if it finds no project. */
  name?: string;
  /** They replace built-in indexers of the same name. */
  commands?: readonly CommandIndexer[];
  /** True for the user's own checkout, where an indexer may run the project's build. */
  trusted: boolean;
}

/** What one indexer is to do in a tree. It becomes one part. */
export interface PartPlan {
  indexer: Indexer;
  projects: Project[];
  /** All of the tree's source files in its language. */
  files: string[];
  /** Those of them that are in none of the projects, and why. */
  skipped: Map<string, Miss>;
  /** False for a language that only turns up below the top folder, whose indexer the user need not have. */
  isExpected: boolean;
}

function missOutsideProjects({ name, markers }: Indexer): Miss {
  return { reason: "no_project", detail: `in no project of ${name} (${markers.join(", ")})` };
}

function missBeforeRun(indexer: Indexer, tree: SourceTree, file: string): Miss | undefined {
  const ending = extname(file);
  if (!indexer.extensions.includes(ending)) {
    return { reason: "unsupported", detail: `${indexer.name} cannot read ${ending} files` };
  }
  if (!existsSync(join(tree.folder, file))) return { reason: "not_in_checkout", detail: "absent from the checkout" };
  const detail = indexer.skips?.(file);
  return detail ? { reason: "excluded", detail } : undefined;
}

function isInLanguageOf({ extensions, unreadable = [] }: Indexer, file: string): boolean {
  return extensions.includes(extname(file)) || unreadable.includes(extname(file));
}

async function planPart(indexer: Indexer, tree: SourceTree, isNamed: boolean): Promise<PartPlan> {
  const files = tree.files.filter((file) => isInLanguageOf(indexer, file));
  const found = await projectRoots(indexer, tree);
  const owned = new Map<string, string[]>((isNamed && found.length === 0 ? [""] : found).map((root) => [root, []]));
  const skipped = new Map<string, Miss>();
  for (const file of files) {
    const root = nearestFolder(file, owned);
    const miss = root === undefined ? missOutsideProjects(indexer) : missBeforeRun(indexer, tree, file);
    if (miss) skipped.set(file, miss);
    else owned.get(root ?? "")?.push(file);
  }
  // A manifest with no source below it needs no run, unless its indexer was asked for or its language is not known.
  const isWorthRunning = ({ root, files: own }: Project): boolean =>
    own.length > 0 || (root === "" && (indexer.extensions.length === 0 || (files.length === 0 && isNamed)));
  const projects = [...owned].map(([root, own]) => ({ root, files: own })).filter(isWorthRunning);
  const isExpected = isNamed || markedFolders(tree, indexer.markers).includes("");
  return { indexer, files, projects, skipped, isExpected };
}

/** Finds the projects of every language in a tree. Throws an `IndexerError` rather than return none. */
export async function planParts(tree: SourceTree, choice: IndexerChoice): Promise<PartPlan[]> {
  const configured = (choice.commands ?? []).map(fromCommand);
  const known = [...configured, ...builtIn.filter(({ name }) => !configured.some((own) => own.name === name))];
  const wanted = known.filter(({ name }) => !choice.name || name === choice.name);
  const plans = await Promise.all(wanted.map((indexer) => planPart(indexer, tree, Boolean(choice.name))));
  const found = plans.filter(({ projects }) => projects.length > 0);
  const allowed = found.filter(({ indexer }) => choice.trusted || !indexer.runsBuild);
  if (allowed.length > 0) return allowed;
  if (found[0]) {
    const advice = "so a worker runs it only as one of its own [[indexer.commands]]";
    throw new IndexerError("no_indexer", `${found[0].indexer.name} runs the repository's build, ${advice}`);
  }
  if (choice.name && wanted.length > 0) {
    throw new IndexerError("no_indexer", `${choice.name} has no source file here that it can index`);
  }
  const problem = choice.name
    ? `No indexer is called "${choice.name}". Known ones: ${known.map(({ name }) => name).join(", ")}`
    : `No language was detected. Looked for ${known.flatMap(({ markers }) => markers).join(", ")}`;
  throw new IndexerError("no_indexer", problem);
}

/** The manifest of a project that starts above the tree, and whose files a plan would index as a project of their own. */
export function manifestAbove(tree: SourceTree, { indexer, projects }: PartPlan): string | undefined {
  if (!projects.some(({ root }) => root === "")) return undefined;
  const names = [...indexer.markers, ...(indexer.name === typescript.name ? ["package.json"] : [])];
  const nearest = foldersInCheckout(tree, tree.folder)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find(existsSync);
  return nearest && dirname(nearest) !== tree.folder ? nearest : undefined;
}

/** The tree's source files in every language, whether or not an indexer reads it. */
export function countSourceFiles({ files }: SourceTree): number {
  return files.filter((file) => builtIn.some((indexer) => isInLanguageOf(indexer, file)) || missForOtherLanguage(file))
    .length;
}

/** The source files that no part counts, which are all missed: those of languages for which no indexer runs. */
export async function coverageOfRest(tree: SourceTree, counted: readonly string[], root: string): Promise<Coverage> {
  const known = new Set(counted);
  const rest = tree.files.filter((file) => !known.has(file));
  const misses = new Map<string, Miss>();
  for (const indexer of builtIn.filter((each) => rest.some((file) => isInLanguageOf(each, file)))) {
    const { files, skipped } = await planPart(indexer, tree, false);
    const detail = indexer.runsBuild
      ? `${indexer.name} runs the repository's build, and no [[indexer.commands]] entry selects it`
      : `the [[indexer.commands]] entry for ${indexer.name} does not select this folder`;
    for (const file of files) {
      if (!known.has(file)) misses.set(file, skipped.get(file) ?? { reason: "indexer_not_allowed", detail });
    }
  }
  for (const file of rest) {
    const miss = misses.get(file) ?? missForOtherLanguage(file);
    if (miss) misses.set(file, miss);
  }
  return coverageOf(misses.size, misses, root);
}

/**
 * Whether an error is only worth a warning: the want of an indexer for a stray language, such as a Python project's one
 * script for its web page. With no manifest at the top, the language with the most files is the main one.
 */
export function isExcused(error: unknown, plan: PartPlan, plans: readonly PartPlan[]): boolean {
  const isStray = !plan.isExpected && plans.some((other) => other.isExpected || other.files.length > plan.files.length);
  return isStray && error instanceof IndexerError && error.code === "no_indexer";
}
