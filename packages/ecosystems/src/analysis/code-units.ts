import { PositionEncoding } from "@scipfed/scip/symbols";

/** A running total is kept for every so many UTF-16 units. */
const stride = 32;

const isLowSurrogate = (unit: number): boolean => (unit & 0xfc00) === 0xdc00;

/** A surrogate pair is counted at its first half, so that no count ends between the two. */
function widthOf(unit: number, encoding: number): number {
  if (isLowSurrogate(unit)) return 0;
  if (encoding === PositionEncoding.utf32 || unit < 0x80) return 1;
  return unit < 0x800 ? 2 : (unit & 0xfc00) === 0xd800 ? 4 : 3;
}

/** Turns indexes into a string into counts of one encoding's code units, and back. */
export interface CodeUnits {
  /** How many units come before an index. */
  before(index: number): number;
  /** The first index at a character's start that has at least this many units before it, or else the string's end. */
  indexAt(units: number): number;
}

/** For UTF-16, and for ASCII in any encoding. */
export const sameUnits: CodeUnits = { before: (index) => index, indexAt: (units) => units };

/** For UTF-8 and UTF-32. It keeps running totals, so a position on a minified file's one long line costs no more than others. */
export function countUnits(text: string, encoding: number): CodeUnits {
  const totals = new Uint32Array(Math.floor(text.length / stride) + 1);
  for (let index = 0, units = 0; index < text.length; ) {
    units += widthOf(text.charCodeAt(index), encoding);
    if (++index % stride === 0) totals[index / stride] = units;
  }
  return {
    before(index) {
      let units = totals[Math.floor(index / stride)] as number;
      for (let at = index - (index % stride); at < index; at++) units += widthOf(text.charCodeAt(at), encoding);
      return units;
    },
    indexAt(wanted) {
      let low = 0;
      for (let high = totals.length; high - low > 1; ) {
        const middle = (low + high) >>> 1;
        if ((totals[middle] as number) < wanted) low = middle;
        else high = middle;
      }
      let index = low * stride;
      for (let units = totals[low] as number; units < wanted && index < text.length; index++) {
        units += widthOf(text.charCodeAt(index), encoding);
      }
      return isLowSurrogate(text.charCodeAt(index)) ? index + 1 : index;
    },
  };
}
