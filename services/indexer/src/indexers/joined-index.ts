import { createReadStream, createWriteStream } from "node:fs";
import { rename } from "node:fs/promises";
import { posix } from "node:path";
import { pipeline } from "node:stream/promises";
import { pathToFileURL } from "node:url";
import { type IndexSource, moveDocuments, resolvePath, ScipError, surveyIndex } from "@scipfed/scip";
import { IndexerError, type Project } from "./indexer.ts";
import type { PartPlan } from "./plan-parts.ts";
import type { SourceTree } from "./source-tree.ts";

/** Far above any server's limit; the server applies its own. */
const limit = 2 ** 36;

/**
 * One index made of those of several projects, with paths from the top of the tree. It holds only the tree's files, so
 * build output that git ignores is left out, and it takes each file from the project that the file belongs to.
 */
export class JoinedIndex {
  /** The files so far. Undefined until an index has been added. */
  paths: Set<string> | undefined;
  private readonly output: string;
  private readonly tree: SourceTree;
  private readonly plan: PartPlan;
  /** Every file of the tree, with its project if it has one. */
  private readonly owners: Map<string, Project | undefined>;

  constructor(output: string, tree: SourceTree, plan: PartPlan) {
    this.output = output;
    this.tree = tree;
    this.plan = plan;
    this.owners = new Map(tree.files.map((file) => [file, undefined]));
    for (const project of plan.projects) for (const file of project.files) this.owners.set(file, project);
  }

  /** Throws an `IndexerError`, and adds nothing, if the file is not a whole index. */
  async add(file: string, project: Project): Promise<void> {
    const source: IndexSource = { open: () => createReadStream(file, { highWaterMark: 1 << 19 }), limit };
    const survey = await surveyIndex(source).catch((error) => {
      if (!(error instanceof ScipError)) throw error;
      throw new IndexerError("indexer_failed", `The indexer's output is unusable: ${error.message}`, { cause: error });
    });
    // Nothing is known of a command for another language, which runs once, so its index is taken as it is.
    if (this.plan.indexer.extensions.length === 0) {
      this.paths = new Set(survey.paths);
      return rename(file, this.output);
    }
    const places = survey.paths.map((path) => this.placeOf(path, project, survey.metadata.projectRoot));
    if (project.files.length > 0 && places.every((path) => path === undefined)) {
      throw new IndexerError("indexer_failed", `${this.plan.indexer.name} indexed none of the source files`);
    }
    const projectRoot = this.paths ? undefined : pathToFileURL(this.tree.folder).href;
    await pipeline(moveDocuments(source, places, projectRoot), createWriteStream(this.output, { flags: "a" }));
    this.paths ??= new Set();
    for (const path of places) if (path !== undefined) this.paths.add(path);
  }

  /** Where a project's document goes, or undefined if it is left out. */
  private placeOf(stated: string, project: Project, projectRoot: string): string | undefined {
    const prefix = posix.join(this.tree.folder, project.root);
    const path = stated.startsWith("../")
      ? posix.join(project.root, stated)
      : resolvePath(stated, { root: project.root, projectRoot, prefix }).path;
    if (path === undefined || !this.owners.has(path) || this.paths?.has(path)) return undefined;
    return (this.owners.get(path) ?? project) === project ? path : undefined;
  }
}
