import { PositionEncoding, type Structure } from "@scipfed/scip/symbols";
import { canonicalLanguage } from "../languages.ts";
import { ecosystemOf, ecosystemOfLanguage } from "../registry.ts";
import type { TextRules } from "../rules/text.ts";
import { type CodeUnits, countUnits, sameUnits } from "./code-units.ts";

/** What says how a document's indexer counted. */
type Counted = Pick<Structure, "positionEncoding" | "packages" | "language">;

function textRulesOf({ packages: [first], language }: Counted): TextRules {
  return first === undefined ? ecosystemOfLanguage(canonicalLanguage(language)) : ecosystemOf(first);
}

/** What a document's columns count, whether or not it says. It is never `unspecified`. */
export function positionEncodingOf(document: Counted): number {
  const stated = document.positionEncoding;
  const isKnown = stated >= PositionEncoding.utf8 && stated <= PositionEncoding.utf32;
  return isKnown ? stated : textRulesOf(document).positionEncoding;
}

const tabWidth = 8;

/** Tabs are expanded by walking the line for each position, so on a longer line than this they are not. */
const longestTabbedLine = 500;

/** A file's text, addressed by the lines and columns of its index. Both count from 0. */
export class SourceText {
  /** Whatever else the indexer ends a line at is a line feed here, so the text's own lines are the index's. */
  readonly text: string;
  private readonly lineStarts: number[];
  private readonly encoding: number;
  private readonly ascii: boolean;
  private readonly countsByteOrderMark: boolean;
  private readonly expandsTabs: boolean;
  /** By encoding, made on first use. */
  private readonly counts: CodeUnits[] = [];

  constructor(uploaded: string, document: Counted) {
    const { otherLineEnds, countsByteOrderMark, expandsTabsIn } = textRulesOf(document);
    const text = otherLineEnds ? uploaded.replace(otherLineEnds, "\n") : uploaded;
    this.text = text;
    this.lineStarts = [text.startsWith("\ufeff") ? 1 : 0];
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.lineStarts.push(at + 1);
    this.encoding = positionEncodingOf(document);
    this.ascii = !/[\u0080-\uffff]/.test(text);
    this.countsByteOrderMark = countsByteOrderMark;
    this.expandsTabs =
      document.positionEncoding === PositionEncoding.unspecified &&
      expandsTabsIn.includes(canonicalLanguage(document.language)) &&
      /[^\t\n]\t/.test(text);
  }

  get lineCount(): number {
    return this.lineStarts.length - (this.text.endsWith("\n") ? 1 : 0);
  }

  /** The first line starts after any byte-order mark. */
  lineStart(line: number): number {
    return this.lineStarts[line] ?? this.text.length;
  }

  /** A line's text without its line ending, cut to `maxLength`. */
  line(line: number, maxLength: number = Number.POSITIVE_INFINITY): string {
    const start = this.lineStart(line);
    const end = Math.min(this.lineStart(line + 1), start + maxLength + 2);
    return this.text
      .slice(start, end)
      .replace(/\r?\n$/, "")
      .slice(0, maxLength);
  }

  /** False for the text of another version of the file: many of the index's ranges then fall outside its lines. */
  fits({ occurrences }: Pick<Structure, "occurrences">): boolean {
    const { count, line, col, endLine, endCol } = occurrences;
    let outside = 0;
    for (let at = 0; at < count; at++) {
      if (line[at] !== endLine[at] || col[at] === endCol[at]) continue;
      const last = this.text[this.offsetOf(line[at] as number, endCol[at] as number) - 1];
      if ((line[at] as number) >= this.lineCount || last === "\n") outside++;
    }
    return outside * 10 <= count;
  }

  /** The index into `text` of a position, never past its line. */
  offsetOf(line: number, col: number): number {
    const start = this.lineStart(line);
    const end = this.lineStart(line + 1);
    if (this.isTabbed(line)) return this.walkTabs(line, end, col).offset;
    const units = this.unitsOf(this.encoding);
    return Math.max(start, Math.min(units.indexAt(units.before(this.countedFrom(line)) + col), end));
  }

  /** One of the index's columns as an editor counts it in an encoding: a tab is one character, a byte-order mark none. */
  editorColumn(line: number, col: number, encoding: number): number {
    const units = this.unitsOf(encoding);
    const offset = this.offsetOf(line, col);
    const pastEnd = Math.max(0, col - this.columnAt(line, offset));
    return units.before(offset) - units.before(this.lineStart(line)) + pastEnd;
  }

  /** The reverse of `editorColumn`. In both, a column past the end of its line stays as far past it. */
  indexColumn(line: number, col: number, encoding: number): number {
    const units = this.unitsOf(encoding);
    const wanted = units.before(this.lineStart(line)) + col;
    const offset = Math.min(units.indexAt(wanted), this.lineStart(line + 1));
    return this.columnAt(line, offset) + Math.max(0, wanted - units.before(offset));
  }

  private columnAt(line: number, offset: number): number {
    if (this.isTabbed(line)) return this.walkTabs(line, offset, Number.POSITIVE_INFINITY).col;
    const units = this.unitsOf(this.encoding);
    return units.before(offset) - units.before(this.countedFrom(line));
  }

  private countedFrom(line: number): number {
    return line === 0 && this.countsByteOrderMark ? 0 : this.lineStart(line);
  }

  private unitsOf(encoding: number): CodeUnits {
    if (this.ascii || encoding === PositionEncoding.utf16) return sameUnits;
    this.counts[encoding] ??= countUnits(this.text, encoding);
    return this.counts[encoding];
  }

  private isTabbed(line: number): boolean {
    return this.expandsTabs && this.lineStart(line + 1) - this.lineStart(line) <= longestTabbedLine;
  }

  /** Goes along a line until an offset or a column, whichever comes first. */
  private walkTabs(line: number, untilOffset: number, untilCol: number): { offset: number; col: number } {
    const start = this.lineStart(line);
    let indent = 0;
    while (start + indent < untilOffset && indent < untilCol && this.text[start + indent] === "\t") indent++;
    let offset = start + indent;
    let width = 0;
    for (; offset < untilOffset && indent + width < untilCol; offset++) {
      width += this.text[offset] === "\t" ? tabWidth - (width % tabWidth) : 1;
    }
    return { offset, col: indent + width };
  }
}
