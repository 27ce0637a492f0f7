import type { Descriptor, Structure } from "@scipfed/scip/symbols";
import type { Kind } from "./kinds.ts";

/** The descriptors that lead from a package to a symbol. There is at least one. */
export type SymbolPath = readonly Descriptor[];

export const lastOf = (path: SymbolPath): Descriptor => path.at(-1) as Descriptor;

export interface Naming {
  name: string;
  /** The name of what the symbol is declared in, or empty. */
  container: string;
}

/** What a symbol's spelling says about calling it. A `term` is called only if it holds a function. */
export type Shape = "method" | "term" | "type" | undefined;

/** One occurrence in its file's source. The numbers are offsets into `text`. */
export interface NameInText {
  text: string;
  lineStart: number;
  start: number;
  end: number;
}

/** The fields of an ecosystem that say which files are not production code. Each is tested against a whole path. */
export interface PathRules {
  testFile?: RegExp;
  generatedFile?: RegExp;
  /** A file whose name looks private and is not, such as Python's `__init__.py`. */
  publicFile?: RegExp;
}

/**
 * All that scipfed knows of one package manager and its languages. Every function is pure, and takes any input, since
 * indexes come from anywhere. An ecosystem starts from `defaultEcosystem` and replaces what differs.
 *
 * A change to what these functions answer changes derived data, so it must raise `analysisVersion`.
 */
export interface Ecosystem extends PathRules {
  name: string;
  /** A symbol belongs to the ecosystem that lists its manager, or failing that its scheme. */
  managers: readonly string[];
  schemes: readonly string[];
  /** In the spelling of `canonicalLanguage`. */
  languages: readonly string[];

  /**
   * What stays the same between a library's index and its user's. Symbols of one package can match only if they have the
   * same identity, which postings are keyed by. Sharing one proves nothing, so it may be wide.
   *
   * `analysis` is the version that made the postings being read. What this answers for a released version must never
   * change, because a repository is looked up by its old identities until it has been rebuilt.
   */
  identityOf(descriptors: string, analysis: number): string;
  /** The identity that is tried as well for the references whose own identity it `covers`. */
  fallback?: { identity: string; covers(identity: string): boolean };
  /**
   * Which of a package's definitions a reference means when none is spelled like it. Several are a tie. Whether a
   * candidate is chosen when it stands alone must not depend on the others, which may only displace it.
   */
  chooseRespelled?<T extends { descriptors: string }>(used: string, candidates: readonly T[]): T[];
  /** Whether the symbol lies in something that has no name, and that the indexer numbers anew in each run. */
  isAnonymous(descriptors: string): boolean;

  /** Takes out the descriptors that the indexer puts between a symbol and what it is declared in. */
  pathOf(descriptors: SymbolPath): SymbolPath;
  namingOf(path: SymbolPath, signature: string): Naming;
  /** `stated` is the kind that the index gives, if it gives one. */
  kindOf(path: SymbolPath, signature: string, stated: Kind | undefined): Kind;
  /** The ending of a descriptor that names a source file, where modules are named by their files. */
  moduleExtension?: RegExp;
  /** Whether modules are imported by their paths, and not by dotted names. */
  importsByPath: boolean;
  documentationAsMarkdown(text: string): string;

  shapeOf(descriptors: string): Shape;
  isCall(name: NameInText, shape: Shape): boolean;
  /** Whether the rest of this reference's line is an import, for indexers that do not mark imports. */
  startsImport(document: Structure, at: number): boolean;
  /** What columns count in a document that does not say. */
  positionEncoding: number;
}
