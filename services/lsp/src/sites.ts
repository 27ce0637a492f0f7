import type { ApiReference, ApiSymbol } from "@scipfed/client";
import type { PositionEncodingName } from "@scipfed/protocol";
import type { Position, Range } from "vscode-languageserver";
import { columnInLine, endOfName, offsetInLine } from "./text.ts";

/** A place in a snapshot, as the API gives it. Lines and columns count from 1. */
export interface Site {
  repo: string;
  /** Absent for the snapshot that was asked, or in another repository for the head of its default branch. */
  seq?: number | undefined;
  /** What the API takes for the file: its path, or its id where paths are hidden. */
  file: string;
  /** Its path, or its base name where paths are hidden. */
  shownPath: string;
  /** Absent where only the file is known. */
  line: number | undefined;
  /** Absent if the whole line is meant. */
  col: number | undefined;
  /** What the columns count. They are asked for in UTF-16 units, which a server without the text cannot give. */
  encoding: string | undefined;
  /** The end of a reference, if it is on the same line. */
  endCol?: number | undefined;
  name?: string;
}

/** A position in a snapshot, as the API takes it. */
export interface Target {
  repo: string;
  seq: number;
  path: string;
  line: number;
  col: number;
}

/** A snapshot's file as the editor shows it: a file of a checkout, a copy or an outline. */
export interface ShownFile {
  uri: string;
  /** Nothing if the text there has changed. */
  rangeOf(site: Site): Promise<Range | undefined>;
}

/** The snapshot that a question is put to. */
export interface Origin {
  repo: string;
  seq: number;
  /** The checkout in which the user started to ask. A copy has none. */
  home?: { repo: string; top: string } | undefined;
}

/** The file that a request is about. */
export interface AskedFile extends ShownFile, Origin {
  path: string;
  /** Nothing if no symbol can be there. It throws `NoAnswer` inside changed text. */
  positionOf(position: Position): Promise<Pick<Target, "line" | "col"> | undefined>;
}

/** Nothing for a symbol that no readable repository defines. */
export function siteOfSymbol(found: {
  repo_id: string;
  symbol: ApiSymbol;
  sync_seq?: number | undefined;
}): Site | undefined {
  const { file_path, file_basename, file_id, line, column = 1, position_encoding: encoding, name } = found.symbol;
  const file = file_id ?? file_path;
  if (file === undefined) return undefined;
  const shownPath = file_path ?? file_basename ?? file;
  return { repo: found.repo_id, seq: found.sync_seq, file, shownPath, line, col: column, encoding, name };
}

export function siteOfReference(reference: ApiReference): Site {
  const { repo_id: repo, from_file: shownPath, file_id, line, col, position_encoding: encoding } = reference;
  const endCol = reference.end_line === line ? reference.end_col : undefined;
  return { repo, file: file_id ?? shownPath, shownPath, line, col, encoding, endCol };
}

export const startOfLine = (line: number): Range => ({ start: { line, character: 0 }, end: { line, character: 0 } });

/** Where a site starts and ends in the text of its line, as UTF-16 offsets. */
export function offsetsOf({ col, endCol, encoding, name }: Site, line: string): [start: number, end: number] {
  if (col === undefined) return [0, line.length];
  const start = offsetInLine(line, col - 1, encoding);
  return [start, endCol === undefined ? endOfName(line, start, name) : offsetInLine(line, endCol - 1, encoding)];
}

export function rangeInLine(
  line: number,
  text: string,
  offsets: [number, number],
  encoding: PositionEncodingName,
): Range {
  const [start, end] = offsets.map((offset) => ({ line, character: columnInLine(text, offset, encoding) }));
  return { start, end } as Range;
}
