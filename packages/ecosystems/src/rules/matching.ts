import type { ParsedSymbol, Structure } from "@scipfed/scip/symbols";

/** A symbol without its version, as a document holds it. */
export type Spelling = Pick<ParsedSymbol, "package" | "packageId" | "descriptors">;

/** A symbol's first definition in a snapshot. */
export interface Declared extends ParsedSymbol {
  path: string;
  inTest: boolean;
}

/** A top-level declaration, by its file's path in its package and its own name. A module's name is empty. */
export interface TopLevel {
  file: string;
  name: string;
}

/** What a checkout knew of a declaration when it was indexed, and its symbol does not say. */
export interface Recorded extends TopLevel {
  /** The names by which its package exports it, each with its entry point, as in `./server#render`. */
  exported_as: readonly string[];
  /** The source file that a declaration map leads to. */
  built_from?: string | undefined;
}

/** The snapshot in which a reference is looked for, as far as the rules may ask about it. */
export interface Library<T extends Declared = Declared> {
  /** The same array each time, so that what is worked out from it can be kept with it. */
  paths(): Promise<readonly string[]>;
  /** The definitions of one package that share a symbol's identity. */
  withIdentityOf(symbol: Spelling): Promise<T[]>;
  /** The definitions in one file that have this `linkName`. */
  namedIn(path: string, name: string): Promise<T[]>;
  /** The paths of the first hundred files that refer to a symbol. */
  referrers(symbol: Spelling): Promise<string[]>;
  signatureOf(definition: T): Promise<string>;
  /** The declarations that a package exports under a name, if its checkout recorded them. */
  exportedAs?(packageId: string, name: string): Promise<TopLevel[]>;
}

/** What is known of a reference beyond its symbol. */
export interface Clues {
  /** Its signature in the version that the user was built against, where that is retained. */
  signature?: string | undefined;
  /** The source text that follows its name, where that is stored. */
  textAfter?: string | undefined;
  /** What the user's checkout recorded of the top-level declaration that it lies in. */
  recorded?: Recorded | undefined;
}

export interface Question<T extends Declared> extends Clues {
  used: ParsedSymbol;
  library: Library<T>;
  /** The library is the snapshot that makes the reference. */
  asksItself?: boolean;
  /** The library's definitions that have the reference's package and descriptors. */
  alike: readonly T[];
}

export interface Respelled<T> {
  /** Replies give it as `rule`. */
  rule: string;
  /** Several are a tie. */
  chosen: readonly T[];
  /** The answer is ambiguous even if it is only one. */
  unsure?: boolean;
}

/** A place where an indexer wrote a local, or nothing, for a name that was imported from a package. */
export interface LostName {
  /** The document's number for the module that it was imported from. */
  module: number;
  /** The name's length, if it has an occurrence. */
  length: number | undefined;
  /** A part of the name of any module that can define it, where that is known. */
  within?: string;
  /** The file names nothing in that module's root, so its indexer could not import the root at all. */
  isWhole?: boolean;
}

/** How an index that lost a name stands to a definition which the name may be. */
export type Standing = "lacks package" | "names package" | "defines it";

/** For a language whose symbols are known by what is imported, and whose package in a symbol is only a hint. */
export interface ImportRules {
  /** The names under which some repository may provide a reference's module, the longest first. */
  namesOf(used: Spelling): string[];
  /** The first part of the module's name, by which its users are listed. */
  rootOf(used: Spelling): string | undefined;
  /** The roots by which a definition's users may be listed. */
  rootsLeadingTo(defined: Spelling): string[];
  /** The names under which other repositories import a project that has these files and these packages. */
  namesProvided(paths: readonly string[], packageNames: readonly string[]): string[];
  /** The file that would hold a definition, for one whose repository is out of reach. */
  pathOf(defined: Spelling): string;
  /** Whether a project with these files has the module itself, so that it is not to be looked for elsewhere. */
  isOwn(used: Spelling | string, paths: readonly string[]): boolean;
}

/**
 * How a reference in one index is led to a definition in another. Rules run forwards only. To find a definition's
 * references, marks lead to those that might mean it, and each of them is then resolved.
 */
export interface MatchingRules {
  /**
   * What postings key a symbol by. Sharing an identity proves nothing.
   *
   * `analysis` is the version that made the postings being read. What this answers for a released version must never
   * change, because a repository is looked up by its old identities until it has been rebuilt.
   */
  identityOf(descriptors: string, analysis: number): string;
  /** Whether the symbol lies in something that has no name, and that the indexer numbers anew in each run. */
  isAnonymous(descriptors: string): boolean;
  /** The name that a reference keeps however it is respelled, such as `.add` for any member called `add`. */
  linkName(descriptors: string): string;

  /** The one spelling of a package's name, where the package manager allows several. */
  canonicalName?(name: string): string;
  /** The package that this one only describes, and the reverse. */
  describes?(name: string): string | undefined;
  describedBy?(name: string): string | undefined;
  /** Whether the symbol belongs to the language itself, so that no repository is expected to provide it. */
  isStandard?(symbol: Spelling): boolean;
  /** Whether a provider's version is the one that a reference names. With this, every rule is tried there first. */
  isVersion?(used: string, provided: string): boolean;
  imports?: ImportRules;

  /** Which definitions a reference means when none is spelled like it, or when one of the next two doubts those that are. */
  respell?<T extends Declared>(question: Question<T>): Promise<Respelled<T> | undefined>;
  /** Whether a project's reference can mean only that one of its own definitions which is spelled like it. */
  spellsOwnAsDefined?(descriptors: string): boolean;
  /** The top-level declaration that a symbol is or lies in, for an ecosystem whose checkouts record those. */
  topLevelOf?(descriptors: string): TopLevel | undefined;
  /**
   * Other names by which a file may refer to a definition, or nothing if it may use any. `recorded` is what the
   * definition's own checkout says of its top-level declaration.
   */
  otherNames?(descriptors: string, recorded: Recorded | undefined): string[] | undefined;
  /** Whether the symbol may be a built copy of one in the package's source. */
  mayBeCopy?(descriptors: string): boolean;
  /** Whether the same descriptors may mean another symbol in another version. */
  mayBeRenumbered?(descriptors: string): boolean;
  /** Where several files define one symbol and only some are meant, those. */
  chooseFiles?(descriptors: string, paths: readonly string[]): readonly string[] | undefined;
  /** Whether a definition belongs to a program of its own, such as an example, which no other repository can import. */
  isInProgram?(descriptors: string, path: string): boolean;
  /** Whether a symbol that `from`'s package no longer defines is the one of its descriptors in a package that it uses. */
  followMove?(
    used: ParsedSymbol,
    from: Pick<Library, "withIdentityOf" | "referrers">,
    version: string,
    to: Spelling,
  ): Promise<"sure" | "unsure" | undefined>;
  /** The declarations elsewhere in a definition's library that only describe it. A use of one is a use of the definition. */
  stubsOf?<T extends Declared>(defined: Declared, library: Library<T>): Promise<T[]>;
  /** For a constructor, the descriptors of its class. A use of the one is a use of the other. */
  classOf?(descriptors: string): string | undefined;

  /**
   * The marks under which a reference is posted, and those that lead from a definition to references that may mean it.
   * Without these, both are the package and the `linkName`. `home` is the package's id in its canonical spelling.
   */
  marksOf?(used: Spelling, home: string): string[];
  marksLeadingTo?(defined: Spelling, home: string): string[];
  /**
   * References into other packages are always marked. This says which references into a document's own package are,
   * given one of the document's own definitions.
   */
  mayBeRespelled?(descriptors: string, own: string): boolean;
  /** Other descriptors that may mean a definition in references that have no mark. */
  otherSpellings?(descriptors: string): string[];

  /** Whether a reference that resolves to nothing may mean a definition of another name, to which its mark has led. */
  mayBeRenamed?(used: Spelling, document: Structure, symbol: number): boolean;
  lostNames?(document: Structure): LostName[];
  /** Whether a lost name may be this definition. */
  mayBeLost?(defined: Spelling, lost: Omit<LostName, "module">, user: Standing): boolean;
  /** Why references like this one commonly resolve to nothing, as a `cause` of link health. */
  whyUnresolved?(used: Spelling): "export_names" | "types_only" | undefined;
}
