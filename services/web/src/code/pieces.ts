import type { Token } from "./colouring.ts";

/** Offsets into a line in UTF-16 units. */
interface Span {
  start: number;
  end: number;
}

interface Piece<Marked> {
  tokens: Token[];
  span?: Marked;
}

/** Cuts a line's tokens at the edges of spans. Of spans that overlap, the first and then the shortest is kept. */
export function cutLine<Marked extends Span>(tokens: Token[], spans: readonly Marked[]): Piece<Marked>[] {
  const pieces: Piece<Marked>[] = [];
  let [index, tokenStart, at] = [0, 0, 0];

  function takeUntil(end: number, span?: Marked): void {
    const taken: Token[] = [];
    for (let token = tokens[index]; token && at < end; token = tokens[index]) {
      const text = token.text.slice(at - tokenStart, end - tokenStart);
      taken.push({ ...token, text });
      at += text.length;
      if (at === tokenStart + token.text.length) [index, tokenStart] = [index + 1, at];
    }
    if (taken.length > 0) pieces.push(span ? { tokens: taken, span } : { tokens: taken });
  }

  for (const span of spans.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (span.start < at) continue;
    takeUntil(span.start);
    takeUntil(span.end, span);
  }
  takeUntil(Infinity);
  return pieces;
}
