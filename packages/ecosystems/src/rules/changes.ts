import type { Structure } from "@scipfed/scip/symbols";
import type { Document } from "../analysis/document.ts";
import type { Kind } from "../kinds.ts";
import type { SymbolPath } from "./naming.ts";
import type { IndexedText } from "./text.ts";

/** As much of a language's lexical grammar as it takes to tell code from comments and formatting. */
export interface Syntax {
  /** Each pattern must match even if its end is missing, so that no text is scanned twice. Neither may capture. */
  comment: RegExp;
  literal: RegExp;
  /** Indentation marks blocks, and a string that is a statement by itself is documentation. */
  isIndented?: boolean;
  /** Single and double quotes mean the same. */
  hasTwoQuotes?: boolean;
  hasOptionalSemicolons?: boolean;
}

/** What a symbol is known by in every version, whatever numbers its indexer gives it. */
export interface StableName {
  /** What users import it from. */
  module: string;
  /** The types that it is a member of, outermost first. Each is that type's `name` and `variant` joined. */
  owners: string[];
  name: string;
  /** Tells apart two things of one name that can stand side by side, where one may also turn into the other. */
  variant: string;
  /** The symbol is the module itself. */
  isModule?: boolean;
  /** Users reach it through its owner, so that the module which declares it is of no concern to them. */
  isPlaceless?: boolean;
}

/** For a language in which a module can offer what another defines. */
export interface ReexportRules {
  /** The names of the files that gather what a folder offers. */
  entryFiles: readonly string[];
  /** Matches each statement that offers names from elsewhere. It must have the `g` flag. */
  statement: RegExp;
  /** Whatever a module imports can be imported from it. */
  byImport?: boolean;
  /** Users import a package's entry points and seldom its files, so that they do not see where a symbol is declared. */
  hidesFiles?: boolean;
  /** Whether a reference to a module, which is the last one on its line, takes in everything that the module offers. */
  isWildcard(document: Structure, at: number): boolean;
}

/** What counts as a change between two snapshots. Nothing that these rules answer is stored. */
export interface ChangeRules {
  syntax: Syntax;
  /** Nothing for a symbol that only its own function or expression can name, such as a parameter. */
  stableNameOf(descriptors: SymbolPath, kind: Kind): StableName | undefined;
  /** Where each overload is a symbol of its own: what sets one apart from the others of its name. */
  overloadOf: ((signature: string) => string) | undefined;
  /** Takes out of a signature what has no bearing on its users. */
  plainSignature?(signature: string): string;
  /** Whether a definition is a parameter, although its symbol is spelled like a declaration's. */
  isParameter?(document: Document, at: number): boolean;
  /** Whether a reference is in truth a further definition, such as the body that follows a function's overloads. */
  isRedefinition?(document: Structure, at: number, source: IndexedText | undefined): boolean;
  reexports?: ReexportRules;
  /** The name that a file is imported by, where a project's leading folders may be no part of it. */
  importNameOf?(path: string, paths: readonly string[]): string | undefined;
  inheritsConstructors: boolean;
}
