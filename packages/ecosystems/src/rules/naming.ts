import type { Descriptor } from "@scipfed/scip/symbols";
import type { Kind } from "../kinds.ts";

/** The descriptors that lead from a package to a symbol. There is at least one. */
export type SymbolPath = readonly Descriptor[];

export const lastOf = (path: SymbolPath): Descriptor => path.at(-1) as Descriptor;

export interface Naming {
  name: string;
  /** The name of what the symbol is declared in, or empty. */
  container: string;
}

/** The name, kind and documentation that a person would expect of a symbol. */
export interface NamingRules {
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
}
