import { type CommandIndexer, type Indexer, IndexerError } from "./indexer.ts";
import { typescript } from "./npm/typescript.ts";
import { python } from "./python/python.ts";
import { filesNamed, folderOf, nearestFolder, type SourceTree } from "./source-tree.ts";
import { go } from "./toolchains/go.ts";
import { java } from "./toolchains/java.ts";
import { rust } from "./toolchains/rust.ts";

/* The indexers that are built in, and those that an `[[indexer.commands]]` entry makes. */

/** `{output}` in an argument stands for the file to write. A command without it must write index.scip. */
function commandLine([program = "", ...args]: readonly string[]): Pick<Indexer, "program" | "arguments"> {
  return {
    program,
    arguments: ({ output }) => args.map((argument) => argument.replaceAll("{output}", () => output)),
  };
}

export const builtIn: readonly Indexer[] = [
  typescript,
  python,
  go,
  rust,
  java,
  {
    ...commandLine(["scip-dotnet", "index", "--output", "{output}"]),
    name: "scip-dotnet",
    extensions: [".cs", ".vb"],
    markers: ["*.sln", "*.csproj"],
    install: "dotnet tool install --global scip-dotnet",
    runsBuild: true,
    // A solution builds the projects below it.
    findProjects(tree) {
      const roots = new Set(markedFolders(tree, this.markers));
      return [...roots].filter((root) => root === "" || nearestFolder(root, roots) === undefined);
    },
  },
];

export function isBuiltIn(name: string): boolean {
  return builtIn.some((indexer) => indexer.name === name);
}

export function markedFolders(tree: SourceTree, markers: readonly string[]): string[] {
  return filesNamed(tree, markers).map(folderOf);
}

export async function projectRoots(indexer: Indexer, tree: SourceTree): Promise<string[]> {
  return [...new Set(await (indexer.findProjects?.(tree) ?? markedFolders(tree, indexer.markers)))].sort();
}

/**
 * A configured command runs once, in the top folder. One that stands in for an indexer that runs the build, as an
 * operator's permission to run that indexer does, runs in each of that indexer's projects.
 */
export function fromCommand({ name, command, detect }: CommandIndexer): Indexer {
  const replaced = builtIn.find((indexer) => indexer.name === name);
  if (!command) {
    if (replaced) return { ...replaced, runsBuild: false };
    throw new IndexerError(
      "no_indexer",
      `"${name}" is not a built-in indexer, so [[indexer.commands]] needs its command`,
    );
  }
  const markers = detect.length > 0 ? detect : (replaced?.markers ?? []);
  return {
    ...commandLine(command),
    name,
    markers,
    extensions: replaced?.extensions ?? [],
    unreadable: replaced?.unreadable,
    missingDependencies: replaced?.missingDependencies,
    buildsNothing: replaced?.buildsNothing,
    explainMissed: replaced?.explainMissed,
    async findProjects(tree) {
      const marked = markedFolders(tree, markers);
      const known = replaced ? await projectRoots(replaced, tree) : [];
      const selected = known.filter((root) => detect.length === 0 || marked.includes(root));
      if (replaced?.runsBuild && selected.length > 0) return selected;
      return marked.includes("") || (detect.length === 0 && known.length > 0) ? [""] : [];
    },
  };
}
