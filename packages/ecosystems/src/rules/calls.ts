import type { Structure } from "@scipfed/scip/symbols";

/** What a symbol's spelling says about calling it. A `term` is called only if it holds a function. */
export type Shape = "method" | "term" | "type" | undefined;

/** One occurrence in its file's source. The numbers are offsets into `text`. */
export interface NameInText {
  text: string;
  lineStart: number;
  start: number;
  end: number;
}

/** Which references are calls, and which definitions are tests. */
export interface CallRules {
  shapeOf(descriptors: string): Shape;
  isCall(name: NameInText, shape: Shape): boolean;
  /** Whether the rest of this reference's line is an import, for indexers that do not mark imports. */
  startsImport(document: Structure, at: number): boolean;
  /**
   * Whether a definition is test code, in a language that keeps tests beside what they test. With source, `preamble`
   * gives the text that leads up to its name, such as its attributes.
   */
  definesTest?(document: Structure, at: number, preamble: (() => string) | undefined): boolean;
}
