import { PositionEncoding } from "@scipfed/scip/symbols";

/** How an ecosystem's indexers count lines and columns. Every indexer ends a line at LF and at CRLF. */
export interface TextRules {
  /** What columns count in a document that does not say. */
  positionEncoding: number;
  /** Matches each further character that ends a line. It must have the `g` flag. */
  otherLineEnds: RegExp | undefined;
  /** Whether a UTF-8 byte-order mark takes up columns of the first line. */
  countsByteOrderMark: boolean;
  /** The languages in which a tab advances to the next multiple of eight columns, unless only tabs come before it. */
  expandsTabsIn: readonly string[];
}

/** As the Language Server Protocol counts: a carriage return ends a line by itself too. */
export const editorText: TextRules = {
  positionEncoding: PositionEncoding.utf16,
  otherLineEnds: /\r(?!\n)/g,
  countsByteOrderMark: false,
  expandsTabsIn: [],
};

/** As a compiler counts that never decodes its input: a column is the number of bytes since the last line feed. */
export const byteText: TextRules = {
  positionEncoding: PositionEncoding.utf8,
  otherLineEnds: undefined,
  countsByteOrderMark: true,
  expandsTabsIn: [],
};

/**
 * A file's text, addressed by the lines and columns of its index. It is as much of `SourceText` as rules need: that class
 * depends on every ecosystem, so none of them can import it.
 */
export interface IndexedText {
  text: string;
  lineStart(line: number): number;
  offsetOf(line: number, col: number): number;
}

/** Rules read only this many characters of a signature, so that a very long one costs no more time than others. */
export const longestSignature = 2000;
