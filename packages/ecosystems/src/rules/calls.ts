import type { Structure } from "@scipfed/scip/symbols";

/** What a symbol's spelling says that it is. Only the first four can be called, and a `term` only if it holds a function. */
export type Shape = "method" | "term" | "type" | "macro" | "module" | "parameter" | "local" | "other";

/** One occurrence in its file's source. The numbers are offsets into `text`. */
export interface NameInText {
  text: string;
  lineStart: number;
  start: number;
  end: number;
}

/**
 * One occurrence among its neighbours, which is all that an index without source shows of the code. In `f(a, b)` the gap
 * after `f` is 1 column and the gap after `a` is 2. Keywords, literals and punctuation leave nothing but such gaps.
 */
export interface Spot {
  readonly descriptors: string;
  /** The name in the last descriptor, if it is a plain word. */
  readonly name: string;
  readonly shape: Shape;
  /** Whether the symbol is declared in a type, and so is usually reached through a dot. */
  readonly isMember: boolean;
  /** Whether a type is named at the same place, as when one name stands for both a type and a value. */
  readonly isAlsoType: boolean;
  readonly isDefinition: boolean;
  /** Whether the occurrence lies inside some definition other than a module. */
  readonly isEnclosed: boolean;
  /** Whether it was found to be a call. Only the occurrences before the one being judged have an answer yet. */
  readonly isCall: boolean;
  readonly line: number;
  readonly col: number;
  readonly width: number;
  /** The neighbours on the same line, and the columns between. A gap is undefined where there is no neighbour. */
  readonly previous: Spot | undefined;
  readonly next: Spot | undefined;
  readonly gapBefore: number | undefined;
  readonly gapAfter: number | undefined;
  readonly firstOnLine: Spot;
  readonly lastOnLine: Spot;
  /** The first occurrence of the nearest line above, or below, that has any. */
  readonly lineAbove: Spot | undefined;
  readonly lineBelow: Spot | undefined;
}

/** "if callable" leaves it to the symbol's definition, which may be in another file. */
export type Guess = boolean | "if callable";

/**
 * Which references are calls, and which definitions are tests. The two functions that start with `calls` are asked once
 * for a document. What they return is then asked about each reference that has a callable shape, in order.
 */
export interface CallRules {
  shapeOf(descriptors: string): Shape;
  callsInText(document: Structure, text: string): (name: NameInText, spot: Spot) => boolean;
  /** For a document without source. */
  callsByLayout(document: Structure): (spot: Spot) => Guess;
  /**
   * Whether a definition is test code, in a language that keeps tests beside what they test. With source, `preamble`
   * gives the text that leads up to its name, such as its attributes.
   */
  definesTest?(document: Structure, at: number, preamble: (() => string) | undefined): boolean;
}
