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

/** One way in which a language's users write what stands before a symbol's name. Each list is outermost first. */
export interface Address {
  /** The package, as a path starts with it: `serde_json`, or `@acme` and `cart`. */
  root: string[];
  modules: string[];
  /** The types or functions that the symbol is a member of. */
  owners: string[];
  /** It names the trait whose member the symbol implements, and so is more truly that member's address. */
  throughTrait?: boolean;
}

/** The name, kind and documentation that a person would expect of a symbol. */
export interface NamingRules {
  /** Takes out the descriptors that the indexer puts between a symbol and what it is declared in. */
  pathOf(descriptors: SymbolPath): SymbolPath;
  namingOf(path: SymbolPath, signature: string): Naming;
  /** Whether the symbol's id says where it is and not what it is called, so that only the source text has its name. */
  isNamedByPlace?(path: SymbolPath): boolean;
  /** The usual address comes first. Each may use only words of the package's name and of the descriptors. */
  addressesOf(packageName: string, descriptors: SymbolPath): Address[];
  /** Whether a module can export what an inner one defines, so that users leave inner modules out of a name. */
  skipsModules: boolean;
  /** `stated` is the kind that the index gives, if it gives one. */
  kindOf(path: SymbolPath, signature: string, stated: Kind | undefined): Kind;
  /** The ending of a descriptor that names a source file, where modules are named by their files. */
  moduleExtension?: RegExp;
  /** The path of a file that only declares what a source file defines. */
  declarationFile?: RegExp;
  /** Whether modules are imported by their paths, and not by dotted names. */
  importsByPath: boolean;
  documentationAsMarkdown(text: string): string;
}
