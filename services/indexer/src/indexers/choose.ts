import { basename } from "node:path";
import { matchesPattern } from "@scipfed/protocol";
import { type CommandIndexer, type Indexer, IndexerError } from "./indexer.ts";
import { listFiles } from "./list-files.ts";
import { python } from "./python.ts";
import { typescript } from "./typescript.ts";

/** `{output}` in an argument stands for the file to write. A command without it must write index.scip. */
function fromCommand({ name, command: [program = "", ...args], detect }: CommandIndexer): Indexer {
  return {
    name,
    markers: detect,
    program,
    arguments: ({ output }) => args.map((argument) => argument.replaceAll("{output}", () => output)),
  };
}

function building(command: string, detect: string[], install: string): Indexer {
  const words = command.split(" ");
  return { ...fromCommand({ name: words[0] ?? "", command: words, detect }), install, runsBuild: true };
}

const builtIn: readonly Indexer[] = [
  typescript,
  python,
  building("scip-go --output {output}", ["go.mod"], "see https://github.com/sourcegraph/scip-go"),
  building("rust-analyzer scip . --output {output}", ["Cargo.toml"], "rustup component add rust-analyzer"),
  building(
    "scip-java index --output {output}",
    ["pom.xml", "build.gradle", "build.gradle.kts", "build.sbt"],
    "see https://github.com/sourcegraph/scip-java",
  ),
  building("scip-dotnet index --output {output}", ["*.sln", "*.csproj"], "dotnet tool install --global scip-dotnet"),
];

interface IndexerChoice {
  /** Skips detection. */
  name?: string;
  /** They replace built-in indexers of the same name. */
  commands?: readonly CommandIndexer[];
  /** True for the user's own checkout, where an indexer may run the project's build. */
  trusted: boolean;
}

/** The indexers for a folder, one per language found. Throws an `IndexerError` rather than return none. */
export async function chooseIndexers(folder: string, choice: IndexerChoice): Promise<Indexer[]> {
  const configured = (choice.commands ?? []).map(fromCommand);
  const known = [
    ...configured.map((own) => ({ ...own, ...(own.markers.length === 0 && evidenceOf(own.name)) })),
    ...builtIn.filter(({ name }) => !configured.some((own) => own.name === name)),
  ];
  const found = choice.name ? known.filter(({ name }) => name === choice.name) : await detect(folder, known);
  const allowed = found.filter(({ runsBuild }) => choice.trusted || !runsBuild);
  if (allowed.length > 0) return allowed;
  if (found[0]) {
    const advice = "so a worker runs it only as one of its own [[indexer.commands]]";
    throw new IndexerError("no_indexer", `${found[0].name} runs the repository's build, ${advice}`);
  }
  const problem = choice.name
    ? `No indexer is called "${choice.name}". Known ones: ${known.map(({ name }) => name).join(", ")}`
    : `No language was detected. Looked for ${known.flatMap(({ markers }) => markers).join(", ")}`;
  throw new IndexerError("no_indexer", problem);
}

function evidenceOf(name: string): Pick<Indexer, "markers" | "hints"> {
  const { markers = [], hints } = builtIn.find((indexer) => indexer.name === name) ?? {};
  return { markers, hints };
}

async function detect(folder: string, known: readonly Indexer[]): Promise<Indexer[]> {
  const holdsAny = (names: string[], patterns: readonly string[] = []): boolean =>
    patterns.some((pattern) => names.some((name) => matchesPattern(pattern, name)));
  const top = await listFiles(folder, 0);
  const marked = known.filter(({ markers }) => holdsAny(top, markers));
  if (marked.length > 0) return marked;
  const nearby = (await listFiles(folder, 2)).map((file) => basename(file));
  return known.filter(({ hints }) => holdsAny(nearby, hints));
}
