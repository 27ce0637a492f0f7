import type { PositionEncodingName } from "@scipfed/protocol";
import type { Position, Range } from "vscode-languageserver";

function widthOf(character: string, encoding: string | undefined): number {
  if (encoding === "utf-8") return Buffer.byteLength(character);
  return encoding === "utf-32" ? 1 : character.length;
}

/** A column in some encoding as an offset into its line. One past the end of the line means the end. */
export function offsetInLine(line: string, column: number, encoding: string | undefined): number {
  let [offset, counted] = [0, 0];
  for (const character of line) {
    counted += widthOf(character, encoding);
    if (counted > column) break;
    offset += character.length;
  }
  return offset;
}

export function columnInLine(line: string, offset: number, encoding: PositionEncodingName): number {
  let column = 0;
  for (const character of line.slice(0, offset)) column += widthOf(character, encoding);
  return column;
}

/** Lines as the protocol counts them, without their ends or a byte-order mark. */
export const linesOf = (text: string): string[] =>
  text.replace(/^\ufeff/, "").split(text.includes("\r") ? /\r\n|\r|\n/ : "\n");

function offsetInText(text: string, { line, character }: Position, encoding: PositionEncodingName): number {
  const lineEnd = /\r\n|\r|\n/g;
  let start = 0;
  for (let passed = 0; passed < line; passed++) {
    if (!lineEnd.test(text)) return text.length;
    start = lineEnd.lastIndex;
  }
  return start + offsetInLine(text.slice(start, lineEnd.exec(text)?.index), character, encoding);
}

/** The library's own documents count only UTF-16 units, so changes are applied here. */
export function applyChange(
  text: string,
  change: { range?: Range; text: string },
  encoding: PositionEncodingName,
): string {
  if (!change.range) return change.text;
  const { start, end } = change.range;
  return (
    text.slice(0, offsetInText(text, start, encoding)) + change.text + text.slice(offsetInText(text, end, encoding))
  );
}

export const wordPattern: RegExp = /[\p{L}\p{M}\p{N}_$]+/gu;

/** The word that an offset is in or just after, as offsets. Elsewhere, the one character there. */
export function wordAround(line: string, offset: number): [start: number, end: number] | undefined {
  for (const { 0: word, index } of line.matchAll(wordPattern)) {
    if (index > offset) break;
    if (offset <= index + word.length) return [index, index + word.length];
  }
  const [character] = line.slice(offset, offset + 2);
  return character?.trim() ? [offset, offset + character.length] : undefined;
}

/** The API says only where most names start. This is the end of the name at an offset, or else of the word there. */
export function endOfName(line: string, start: number, name: string | undefined): number {
  const [word] = line.slice(start, start + 1000).matchAll(wordPattern);
  const wordLength = word?.index === 0 ? word[0].length : 0;
  return start + Math.max(wordLength, name && line.startsWith(name, start) ? name.length : 0);
}
