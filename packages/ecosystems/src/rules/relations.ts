import type { Detail, Structure } from "@scipfed/scip/symbols";
import type { Document } from "../analysis/document.ts";
import type { Kind } from "../kinds.ts";
import type { IndexedText } from "./text.ts";

/** One symbol of a document stands in some relations to another. Both are numbers within that document. */
export interface Relationship {
  symbol: number;
  target: number;
  /** Bits of `Relation`. */
  relations: number;
  /** The occurrence of `symbol` that shows the relationship, if it was not stated and `symbol` is defined elsewhere. */
  at?: number | undefined;
}

/** An implementation that a document's symbols spell out, though the index states no relationship. */
export interface ImpliedImplementation {
  symbol: number;
  /** The type that is implemented. */
  target: number;
  /** The descriptor of the member of `target` that is implemented, or empty. The document need not mention it. */
  member: string;
  at?: number | undefined;
}

/** A definition that nothing refers to. */
export interface Unreferenced {
  document: Document;
  at: number;
  name: string;
  kind: Kind;
  signature: string;
  /** The signature of the type that it is a member of, if the file defines one. */
  ownerSignature: string | undefined;
  /** The other macros that the file defines. */
  otherMacros: number;
}

/**
 * How a definition is used without being named. `implicit` is by the language itself or by a framework. `untracked` is
 * in code that does name it, where the indexer cannot tell what the name means.
 */
export type UnnamedUse = "test" | "entry_point" | "override" | "implicit" | "untracked";

/** A way to use a definition that the indexer does not record, so that only a name shows it. Queries read it. */
export interface UnseenUses {
  /** The reason of the gap that it gives. */
  reason: string;
  /** Whether a symbol that the document defines can be used in this way. */
  appliesTo(document: Document, symbol: number): boolean;
  /** Whether the symbol's own spelling says that it is there to be used in this way. */
  isMeantFor?(descriptors: string): boolean;
  /** The names that a file may use in this way. */
  namesIn(document: Document, source: IndexedText | undefined): Iterable<string>;
  readsSource: boolean;
  /** Beside the definition's own file, those of its snapshot that define something of this kind are read. */
  inFilesWith?: Kind;
  /** So are those of the repositories that it uses. */
  inLibraries?: boolean;
}

/** What defines a symbol, and how symbols relate, where an indexer says too little or too much. */
export interface RelationRules {
  /**
   * `described` are the symbols that a document describes and has no definition of. This returns those that the file
   * defines all the same. Most indexers also describe what a file merely uses, so by default there are none.
   */
  definedUnseen?(document: Document, described: readonly number[]): number[];
  /** Whether each file that defines this symbol defines another thing, as two programs each have their own `main`. */
  definesApart?(descriptors: string): boolean;
  impliedImplementations?(document: Document): ImpliedImplementation[];
  /** Takes out of a document's relationships those that are wrong, and adds those that its signatures show. */
  reviseRelationships?(document: Document, detail: Detail, relationships: Relationship[]): Relationship[];
  /** Queries call it, and nothing that it answers is stored. */
  unnamedUseOf(definition: Unreferenced): UnnamedUse | undefined;
  unseenUses?: UnseenUses;
  /**
   * For a member whose overriding the indexer never states, how a supertype would spell what it overrides. Both are
   * descriptors without those of the type.
   */
  overridesUnstated?(member: string): string[];
  /** Whether a class may use the members of one that it is mixed with, which its indexer does not see. */
  hasUntypedMixins?: boolean;
}

/** For rules that read the occurrences around a definition. It is empty past either end, and for no symbol. */
export function descriptorsAt({ symbols, occurrences }: Structure, at: number): string {
  return symbols[occurrences.symbol[at] as number] ?? "";
}
