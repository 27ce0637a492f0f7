import { type OpenBody, smallestCompressed } from "./compression.ts";
import type { Reply } from "./handler.ts";

/** An envelope up to its timestamp, which is added each time it is sent. */
export interface Rendered {
  /** Text if it is too small to compress: Node sends that in one piece with the headers. */
  head: string | Buffer;
  bytes: number;
  etag?: string;
  gzip?: OpenBody;
  zstd?: OpenBody;
}

/** V8 maps fresh pages for every string over 128 KiB, which takes several times as long as writing the JSON in it. */
const itemsPerPiece = 64;

const isLongList = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > itemsPerPiece;

/** Joined, they are what `JSON.stringify` gives for a plain object. */
function piecesOf(data: object): string[] {
  const pieces: string[] = [];
  for (const [name, value] of Object.entries(data)) {
    if (value === undefined) continue;
    pieces.push(`${pieces.length === 0 ? "{" : ","}${JSON.stringify(name)}:`);
    if (isLongList(value)) {
      for (let at = 0; at < value.length; at += itemsPerPiece) {
        pieces.push(at === 0 ? "[" : ",", JSON.stringify(value.slice(at, at + itemsPerPiece)).slice(1, -1));
      }
      pieces.push("]");
    } else pieces.push(JSON.stringify(value));
  }
  pieces.push("}");
  return pieces;
}

export function render({ data, meta = {} }: Reply<unknown>): Rendered {
  const fields = JSON.stringify(meta).slice(1, -1);
  const start = '{"data":';
  const end = `,"meta":{${fields}${fields && ","}"timestamp":`;
  if (typeof data === "object" && data !== null && !Array.isArray(data) && Object.values(data).some(isLongList)) {
    const head = Buffer.concat([start, ...piecesOf(data), end].map((piece) => Buffer.from(piece)));
    return { head, bytes: head.length };
  }
  const text = start + JSON.stringify(data) + end;
  const bytes = Buffer.byteLength(text);
  return { head: bytes < smallestCompressed ? text : Buffer.from(text), bytes };
}
