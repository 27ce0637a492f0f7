/** One run of an indexer over one folder. */
export interface IndexerRun {
  folder: string;
  /** Where the index is to be written: an absolute path, in a folder that may take other temporary files. */
  output: string;
  /** For the package's name and version, where the project states none. */
  repo: string;
  commit: string;
  /** The indexer's whole environment. */
  env: NodeJS.ProcessEnv;
  /** True for the user's own checkout, whose `node_modules/.bin` may supply the indexer. */
  trusted: boolean;
  /** Aborting it kills the indexer and every process in its group. */
  signal?: AbortSignal;
  /** Receives standard output and standard error as they come. */
  onOutput(text: string): void;
}

export interface Indexer {
  /** Also the name of the part that its index goes to. */
  name: string;
  /** File names, with `*`, any of which at the top of a folder selects this indexer. */
  markers: readonly string[];
  /** Weaker evidence, also looked for two folders down, that counts only where no indexer has a marker. */
  hints?: readonly string[];
  program: string;
  /** The npm package that holds the program, which is also found beside scipfed's own. */
  npmPackage?: string;
  /** How to get the program. */
  install?: string;
  /** It runs the project's build, and so code from the repository. Workers never choose such an indexer unasked. */
  runsBuild?: boolean;
  arguments(run: IndexerRun): string[] | Promise<string[]>;
  /** Files that it may leave in the folder, which are removed if they were not there before. */
  litter?: readonly string[];
}

/** An `[[indexer.commands]]` entry. */
export interface CommandIndexer {
  name: string;
  command: readonly string[];
  detect: readonly string[];
}

/** Its message is meant for the user, and says what to do. */
export class IndexerError extends Error {
  override readonly name: string = "IndexerError";
  readonly code: "no_indexer" | "indexer_failed";

  constructor(code: IndexerError["code"], message: string) {
    super(message);
    this.code = code;
  }
}
