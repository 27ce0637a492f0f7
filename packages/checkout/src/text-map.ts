import { languageOf, positionEncodingOf, SourceText } from "@scipfed/ecosystems";
import { encodingNumberOf, type PositionEncodingName } from "@scipfed/protocol/plain";
import { matchLines } from "./match-lines.ts";
import { matchWords } from "./match-words.ts";

/** Lines and columns count from 1, and a range ends before `endCol`. Without a column, the whole line is meant. */
export interface Span {
  line: number;
  col?: number | undefined;
  endLine?: number | undefined;
  endCol?: number | undefined;
}

/** What the columns count on the two sides of a mapping. */
export interface Units {
  /** In the checkout, where a tab is one character and a byte-order mark none. */
  editor: PositionEncodingName;
  /**
   * In the snapshot: the `position_encoding` that the server names. If it differs from `editor`, the columns are the
   * indexer's own. Left out, it is the same as `editor`.
   */
  snapshot?: PositionEncodingName | undefined;
}

/**
 * One version of a file. Offsets count UTF-16 units from the start of their line, and lines count from 0.
 * With `asIndexed`, a column is the indexer's own, which may count a byte-order mark or a tab unlike an editor.
 */
class Version {
  readonly lines: string[];
  private readonly path: string;
  private readonly text: string;
  private readonly sources = new Map<string, SourceText>();

  constructor(path: string, text: string) {
    this.path = path;
    this.text = text;
    const source = this.source("utf-16", false);
    this.lines = Array.from({ length: source.lineCount }, (_, line) => source.line(line));
  }

  offsetOf(line: number, col: number, unit: PositionEncodingName, asIndexed: boolean): number {
    const source = this.source(unit, asIndexed);
    const own = asIndexed ? col - 1 : source.indexColumn(line, col - 1, encodingNumberOf(unit));
    return source.editorColumn(line, own, encodingNumberOf("utf-16"));
  }

  columnOf(line: number, offset: number, unit: PositionEncodingName, asIndexed: boolean): number {
    const source = this.source(unit, asIndexed);
    const own = source.indexColumn(line, offset, encodingNumberOf("utf-16"));
    return (asIndexed ? own : source.editorColumn(line, own, encodingNumberOf(unit))) + 1;
  }

  private source(unit: PositionEncodingName, asIndexed: boolean): SourceText {
    const key = asIndexed ? unit : "editor";
    let source = this.sources.get(key);
    if (!source) {
      const usual = { positionEncoding: 0, packages: [], language: languageOf("", this.path) };
      const isUsual = asIndexed && positionEncodingOf(usual) === encodingNumberOf(unit);
      const positionEncoding = encodingNumberOf(asIndexed ? unit : "utf-16");
      source = new SourceText(this.text, isUsual ? usual : { ...usual, positionEncoding });
      this.sources.set(key, source);
    }
    return source;
  }
}

export type Direction = "toSnapshot" | "toCheckout";

/** Carries positions between a file's text in a snapshot and its text now. */
export class TextMap {
  private readonly old: Version;
  private readonly now: Version;
  /** Absent if the two have the same lines. */
  private readonly partners: ReturnType<typeof matchLines> | undefined;

  constructor(path: string, old: string, now: string) {
    this.old = new Version(path, old);
    this.now = old === now ? this.old : new Version(path, now);
    const [before, after] = [this.old.lines, this.now.lines];
    const isSame = before.length === after.length && before.every((line, at) => line === after[at]);
    this.partners = isSame ? undefined : matchLines(before, after);
  }

  /** Nothing if the span starts in changed text, or lies on one line and holds any. An end that is lost is left out. */
  map(direction: Direction, { line, col, endLine, endCol }: Span, units: Units): Span | undefined {
    const start = this.point(direction, line, col, units, false);
    if (!start || (endLine === undefined && endCol === undefined)) return start;
    const isOneLine = (endLine ?? line) === line;
    const end = this.point(direction, endLine ?? line, endCol, units, !isOneLine || endCol !== col);
    if (isOneLine) {
      if (!end) return undefined;
      const movedText = this.textOf(opposite(direction), start.line, start.col, end.col, units);
      if (movedText !== this.textOf(direction, line, col, endCol, units)) return undefined;
    }
    return end && end.line >= start.line ? { ...start, endLine: end.line, endCol: end.col } : start;
  }

  private textOf(direction: Direction, line: number, col = 1, endCol = col, units: Units): string | undefined {
    const { version, unit, asIndexed } = this.sideOf(direction, units);
    const [from, to] = [col, endCol].map((each) => version.offsetOf(line - 1, each, unit, asIndexed));
    return version.lines[line - 1]?.slice(from, to);
  }

  /** The version that a mapping in this direction starts from, and how its columns count. */
  private sideOf(
    direction: Direction,
    { editor, snapshot = editor }: Units,
  ): { version: Version; unit: PositionEncodingName; asIndexed: boolean } {
    return direction === "toSnapshot"
      ? { version: this.now, unit: editor, asIndexed: false }
      : { version: this.old, unit: snapshot, asIndexed: snapshot !== editor };
  }

  private point(
    direction: Direction,
    line: number,
    col: number | undefined,
    units: Units,
    isEnd: boolean,
  ): Span | undefined {
    const [from, to] = [this.sideOf(direction, units), this.sideOf(opposite(direction), units)];
    const partners = this.partners?.[direction === "toSnapshot" ? "toOld" : "toNow"];
    const partner = partners ? (partners[line - 1] ?? -1) : line - 1;
    if (partner < 0) return undefined;
    if (col === undefined) return { line: partner + 1 };
    const given = from.version.offsetOf(line - 1, col, from.unit, from.asIndexed);
    const [text = "", other = ""] = [from.version.lines[line - 1], to.version.lines[partner]];
    const offset = text === other ? given : offsetInEdited(direction, text, other, given, isEnd);
    if (offset === undefined) return undefined;
    return { line: partner + 1, col: to.version.columnOf(partner, offset, to.unit, to.asIndexed) };
  }
}

const opposite = (direction: Direction): Direction => (direction === "toSnapshot" ? "toCheckout" : "toSnapshot");

/** The stretches of a trimmed line that its counterpart has too, each with the offset that it has `moved` to there. */
function sharedSpans(
  direction: Direction,
  text: string,
  other: string,
): { start: number; moved: number; length: number }[] {
  if (text === other) return [{ start: 0, moved: 0, length: text.length }];
  return direction === "toCheckout"
    ? matchWords(text, other).map(({ old, now, length }) => ({ start: old, moved: now, length }))
    : matchWords(other, text).map(({ old, now, length }) => ({ start: now, moved: old, length }));
}

/** Carries an offset from one line to its edited counterpart. The end of a range goes with the character before it. */
function offsetInEdited(
  direction: Direction,
  from: string,
  to: string,
  offset: number,
  isEnd: boolean,
): number | undefined {
  const [text, other] = [from.trim(), to.trim()];
  const character = offset - from.search(/\S/) - (isEnd ? 1 : 0);
  const spans = sharedSpans(direction, text, other);
  const span = spans.find(({ start, length }) => character >= start && character < start + length);
  return span && to.search(/\S/) + span.moved + character - span.start + (isEnd ? 1 : 0);
}
