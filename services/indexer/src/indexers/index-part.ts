import { rm } from "node:fs/promises";
import { extname, join } from "node:path";
import type { Coverage } from "@scipfed/protocol";
import { attachNotes } from "@scipfed/store/format";
import { coverageOf, joinMissing, type Miss, missForOtherLanguage } from "./coverage.ts";
import { findProgram } from "./find-program.ts";
import { type Indexer, IndexerError, type IndexerRun, type MissingDependencies, type Project } from "./indexer.ts";
import { JoinedIndex } from "./joined-index.ts";
import { missedWords } from "./missed-words.ts";
import { countSourceFiles, type PartPlan } from "./plan-parts.ts";
import { runIndexer } from "./run-indexer.ts";
import { readText, treePath } from "./source-tree.ts";

export interface PartRun extends Omit<IndexerRun, "project" | "folder"> {
  /** Where the tree is in the repository. The top folder, if absent. */
  root?: string;
  /** Called before each project's run, with its folder in words for the user. */
  onProject(place: string): void;
}

export interface IndexedPart {
  /** The files in the index at `output`, from the top of the tree. Undefined if there is no index to upload. */
  paths: Set<string> | undefined;
  failures: IndexerError[];
  /** The source files that `coverage` counts. */
  counted: readonly string[];
  coverage: Coverage;
  missing: Required<MissingDependencies>[];
}

export function projectRun(project: Project, shared: Omit<IndexerRun, "project" | "folder">): IndexerRun {
  return {
    ...shared,
    project,
    folder: join(shared.tree.folder, project.root),
    output: `${shared.output}.project.scip`,
  };
}

export async function missingOf(indexer: Indexer, run: IndexerRun): Promise<Required<MissingDependencies>[]> {
  const missing = await indexer.missingDependencies?.(run);
  return missing?.names.length ? [{ ...missing, folder: missing.folder ?? run.project.root }] : [];
}

/** Why a run that succeeded has no document for one of its files. */
async function explainMiss(indexer: Indexer, file: string, run: IndexerRun): Promise<Miss> {
  const detail = await indexer.explainMissed?.(file, run);
  if (detail) return { reason: "excluded", detail };
  if ((await readText(run.tree.folder, file))?.trim() === "") return { reason: "empty", detail: "empty" };
  return { reason: "not_in_index", detail: `left out by ${indexer.name}, which gave no reason` };
}

/**
 * Runs an indexer in each of its projects, joins the indexes, and attaches what they cover. One project that fails does
 * not stop the others: its files are listed as missed.
 */
export async function indexPart(plan: PartPlan, { onProject, root = "", ...shared }: PartRun): Promise<IndexedPart> {
  const { indexer } = plan;
  const joined = new JoinedIndex(shared.output, shared.tree, plan);
  const failures: IndexerError[] = [];
  const missing: Required<MissingDependencies>[] = [];
  const misses = new Map(plan.skipped);
  let program: string | undefined;
  await rm(shared.output, { force: true });

  async function attempt(run: IndexerRun): Promise<Miss | undefined> {
    const notInstalled = { reason: "indexer_missing", detail: `${indexer.name} is not installed` };
    if (failures.some(({ code }) => code === "no_indexer")) return notInstalled;
    const place = treePath(root, run.project.root) || "the top folder";
    try {
      onProject(place);
      await runIndexer(indexer, run);
      program ??= findProgram(indexer, run).at(-1);
      if (plan.projects.length > 1 && (await indexer.buildsNothing?.(run))) return undefined;
      await joined.add(run.output, run.project);
      const partial = indexer.partialFailure?.(run);
      if (partial) failures.push(new IndexerError("indexer_failed", `${indexer.name} ${partial} in ${place}`));
      return undefined;
    } catch (error) {
      const failure = asFailure(error, run, plan.projects.length > 1 ? ` in ${place}` : "");
      failures.push(failure);
      return failure.code === "no_indexer"
        ? notInstalled
        : { reason: "project_failed", detail: `${indexer.name} failed in ${place}` };
    }
  }
  for (const project of plan.projects) {
    const run = projectRun(project, shared);
    const failed = await attempt(run);
    if (failed?.reason !== "indexer_missing") missing.push(...(await missingOf(indexer, run)));
    for (const file of project.files) {
      if (!joined.paths?.has(file)) misses.set(file, failed ?? (await explainMiss(indexer, file, run)));
    }
  }

  const { paths } = joined;
  const counted = indexer.extensions.length > 0 ? plan.files : filesLike(paths ?? [], shared.tree.files);
  for (const file of counted) {
    if (paths?.has(file)) misses.delete(file);
    else if (!misses.has(file)) misses.set(file, { reason: "not_in_index", detail: `left out by ${indexer.name}` });
  }
  const coverage = coverageOf(counted.length, misses, root);
  const names = [...new Set(missing.flatMap((entry) => entry.names))].sort();
  if (names.length > 0) coverage.not_installed = { count: names.length, names };
  if (paths && counted.length > 0) {
    const facts = {
      declarations: program ? await indexer.readDeclarations?.(shared, program) : undefined,
      missed_words: misses.size > 0 ? await missedWords(shared.tree, misses.keys()) : undefined,
    };
    await attachNotes(shared.output, {
      coverage: { ...coverage, tracked_in_root: countSourceFiles(shared.tree) },
      facts,
    });
  }
  return { paths, failures, counted, coverage, missing: joinMissing(missing) };
}

/** A file of the project's that cannot be read is that project's failure too. Anything else is thrown on. */
function asFailure(error: unknown, { signal, tree }: IndexerRun, where: string): IndexerError {
  signal?.throwIfAborted();
  if (error instanceof IndexerError) {
    // The place goes before any details, which follow a colon.
    if (error.code === "indexer_failed") error.message = error.message.replace(/$|(?=: )/, () => where);
    return error;
  }
  const { path, message } = error as NodeJS.ErrnoException;
  if (path?.startsWith(`${tree.folder}/`)) return new IndexerError("indexer_failed", message);
  throw error;
}

/** What a configured command should have indexed: the source files with the same endings as those that it did. */
function filesLike(indexed: Iterable<string>, files: readonly string[]): string[] {
  const endings = new Set([...indexed].filter(missForOtherLanguage).map((path) => extname(path)));
  return files.filter((file) => endings.has(extname(file)));
}
