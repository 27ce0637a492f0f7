import { PositionEncoding, type Structure } from "@scipfed/scip/symbols";
import { ecosystemOf } from "../registry.ts";

/** A file's text, addressed by the lines and columns of its index. */
export class SourceText {
  readonly text: string;
  private readonly lineStarts: number[];
  private readonly encoding: number;
  private readonly ascii: boolean;

  constructor(text: string, structure: Pick<Structure, "positionEncoding" | "packages">) {
    this.text = text;
    // Compilers do not count a byte-order mark as a column.
    this.lineStarts = [text.startsWith("\ufeff") ? 1 : 0];
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.lineStarts.push(at + 1);
    const guessed = ecosystemOf(structure.packages[0] ?? "").positionEncoding;
    this.encoding = structure.positionEncoding || guessed;
    this.ascii = !/[\u0080-\uffff]/.test(text);
  }

  get lineCount(): number {
    return this.lineStarts.length - (this.text.endsWith("\n") ? 1 : 0);
  }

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
    const end = this.lineStart(line + 1);
    let at = this.lineStart(line);
    if (this.ascii || this.encoding === PositionEncoding.utf16) return Math.min(at + col, end);
    for (let units = 0; units < col && at < end; ) {
      const point = this.text.codePointAt(at) as number;
      const bytes = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
      units += this.encoding === PositionEncoding.utf8 ? bytes : 1;
      at += bytes === 4 ? 2 : 1;
    }
    return at;
  }
}
