import { isDefinition, NO_SYMBOL, type Structure, symbolAt } from "@scipfed/scip/symbols";
import type { Shape, Spot } from "../rules/calls.ts";

/** For each occurrence, the first and the last of the run of occurrences that it is in. */
interface Runs {
  first: Int32Array;
  last: Int32Array;
}

function runsOf(count: number, continues: (at: number) => boolean): Runs {
  const [first, last] = [new Int32Array(count), new Int32Array(count)];
  for (let at = 0; at < count; at++) first[at] = continues(at) ? (first[at - 1] as number) : at;
  for (let at = count - 1; at >= 0; at--) last[at] = first[at + 1] === first[at] ? (last[at + 1] as number) : at;
  return { first, last };
}

const longestDescriptors = 1000;

/** The name in a symbol's last descriptor. */
interface LastName {
  name: string;
  isMember: boolean;
}

/** An ASCII letter or digit, `_` or `$`. */
const isNameCharacter = (code: number): boolean =>
  (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95 || code === 36;

/** Reads the last descriptor from its end, which is much cheaper than parsing them all. */
function lastNameOf(descriptors: string): LastName {
  const end = descriptors.endsWith(").") ? descriptors.lastIndexOf("(") : descriptors.length - 1;
  let start = end;
  if (descriptors[end - 1] === "`") start = descriptors.lastIndexOf("`", end - 2);
  else while (isNameCharacter(descriptors.charCodeAt(start - 1))) start--;
  const name = descriptors[start] === "`" ? "" : descriptors.slice(start, end);
  return { name, isMember: start > 0 && "#]:".includes(descriptors[start - 1] as string) };
}

/** A document's occurrences as they lie on its lines. A step to a neighbour takes constant time, however long the line. */
export class Layout {
  readonly document: Structure;
  /** By symbol. */
  readonly shapes: readonly Shape[];
  /** By occurrence: the enclosing symbol, and the calls that have been found so far. */
  readonly owners: Int32Array;
  readonly calls: Int32Array;
  private readonly lastNames: (LastName | undefined)[];
  private lineRuns: Runs | undefined;
  private placeRuns: Runs | undefined;

  constructor(document: Structure, shapes: readonly Shape[], owners: Int32Array, calls: Int32Array) {
    this.document = document;
    this.shapes = shapes;
    this.owners = owners;
    this.calls = calls;
    this.lastNames = new Array(shapes.length);
  }

  spot(at: number): Spot {
    return new PlacedSpot(this, at);
  }

  get lines(): Runs {
    const { count, line } = this.document.occurrences;
    this.lineRuns ??= runsOf(count, (at) => line[at] === line[at - 1]);
    return this.lineRuns;
  }

  /** Several symbols can start at one place, and are not each other's neighbours. */
  get places(): Runs {
    const { count, line, col } = this.document.occurrences;
    this.placeRuns ??= runsOf(count, (at) => line[at] === line[at - 1] && col[at] === col[at - 1]);
    return this.placeRuns;
  }

  /** Rules read a neighbour's descriptors again and again, so of very long ones they get only the end. */
  descriptors(symbol: number): string {
    const whole = this.document.symbols[symbol] ?? "";
    return whole.length > longestDescriptors ? whole.slice(-longestDescriptors) : whole;
  }

  lastName(symbol: number): LastName {
    if (symbol === NO_SYMBOL || this.shapes[symbol] === "local") return { name: "", isMember: false };
    this.lastNames[symbol] ??= lastNameOf(this.descriptors(symbol));
    return this.lastNames[symbol];
  }
}

/** How many symbols at one place are looked at. */
export const maxAtOnePlace = 16;

class PlacedSpot implements Spot {
  private readonly layout: Layout;
  private readonly at: number;

  constructor(layout: Layout, at: number) {
    this.layout = layout;
    this.at = at;
  }

  private get symbol(): number {
    return symbolAt(this.layout.document, this.at);
  }
  get descriptors(): string {
    return this.layout.descriptors(this.symbol);
  }
  get name(): string {
    return this.layout.lastName(this.symbol).name;
  }
  get shape(): Shape {
    return this.layout.shapes[this.symbol] ?? "other";
  }
  get isMember(): boolean {
    return this.layout.lastName(this.symbol).isMember;
  }
  get isAlsoType(): boolean {
    const { places, shapes, document } = this.layout;
    const end = Math.min(places.last[this.at] as number, this.at + maxAtOnePlace);
    for (let other = Math.max(places.first[this.at] as number, this.at - maxAtOnePlace); other <= end; other++) {
      if (other !== this.at && shapes[symbolAt(document, other)] === "type") return true;
    }
    return false;
  }
  get isDefinition(): boolean {
    return isDefinition(this.layout.document, this.at);
  }
  get isEnclosed(): boolean {
    return this.layout.owners[this.at] !== NO_SYMBOL;
  }
  get isCall(): boolean {
    return this.layout.calls[this.at] !== 0;
  }
  get line(): number {
    return this.layout.document.occurrences.line[this.at] as number;
  }
  get col(): number {
    return this.layout.document.occurrences.col[this.at] as number;
  }
  get width(): number {
    return (this.layout.document.occurrences.endCol[this.at] as number) - this.col;
  }
  get previous(): Spot | undefined {
    return this.onThisLine((this.layout.places.first[this.at] as number) - 1);
  }
  get next(): Spot | undefined {
    return this.onThisLine((this.layout.places.last[this.at] as number) + 1);
  }
  get gapBefore(): number | undefined {
    const other = (this.layout.places.first[this.at] as number) - 1;
    return this.sharesLine(other) ? this.col - (this.layout.document.occurrences.endCol[other] as number) : undefined;
  }
  get gapAfter(): number | undefined {
    const { col, endCol } = this.layout.document.occurrences;
    const other = (this.layout.places.last[this.at] as number) + 1;
    return this.sharesLine(other) ? (col[other] as number) - (endCol[this.at] as number) : undefined;
  }
  get firstOnLine(): Spot {
    return this.layout.spot(this.layout.lines.first[this.at] as number);
  }
  get lastOnLine(): Spot {
    return this.layout.spot(this.layout.lines.last[this.at] as number);
  }
  get lineAbove(): Spot | undefined {
    const above = (this.layout.lines.first[this.at] as number) - 1;
    return above < 0 ? undefined : this.layout.spot(above).firstOnLine;
  }
  get lineBelow(): Spot | undefined {
    const below = (this.layout.lines.last[this.at] as number) + 1;
    return below < this.layout.document.occurrences.count ? this.layout.spot(below) : undefined;
  }

  private onThisLine(other: number): Spot | undefined {
    return this.sharesLine(other) ? this.layout.spot(other) : undefined;
  }

  private sharesLine(other: number): boolean {
    const { count, line } = this.layout.document.occurrences;
    return other >= 0 && other < count && line[other] === line[this.at];
  }
}
