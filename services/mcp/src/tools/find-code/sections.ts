/* How the parts of an answer share a reply. Sizes are bytes of UTF-8, with a line feed for each line. */

/** A part of an answer that can be shown shorter. */
export interface Section {
  /** Lines of at most `room` bytes that say what they leave out. In too little room, its shortest form all the same. */
  show(room: number): string[];
  /** Its claim on scarce room beside other sections. 1 by default. */
  weight?: number;
}

function sizeOf(lines: readonly string[]): number {
  return lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
}

/** Lines that are always shown whole. */
export function fixed(...lines: string[]): Section {
  return { show: () => lines };
}

/** Shows as many of `count` pieces as fit. `withFirst` gives the lines for a number of them. */
export function shortenable(count: number, withFirst: (shown: number) => string[]): Section {
  return {
    show(room) {
      // The whole has no line about a cut, so it may fit where a little less does not.
      if (sizeOf(withFirst(count)) <= room) return withFirst(count);
      let shown = 0;
      while (shown + 1 < count && sizeOf(withFirst(shown + 1)) <= room) shown++;
      return withFirst(shown);
    },
  };
}

/**
 * The lines of each section. Every one gets its shortest form, and a share of the remaining room by its weight. The
 * modest ones go first, so that what they do not use passes to those that want more.
 */
export function shareRoom(sections: readonly Section[], room: number): string[][] {
  const claims = sections.map((section) => {
    const lines = section.show(0);
    const weight = section.weight ?? 1;
    return { section, lines, weight, want: (sizeOf(section.show(Number.POSITIVE_INFINITY)) - sizeOf(lines)) / weight };
  });
  let spare = room - sizeOf(claims.flatMap(({ lines }) => lines));
  let weights = claims.reduce((sum, { weight }) => sum + weight, 0);
  for (const claim of claims.toSorted((a, b) => a.want - b.want)) {
    const least = sizeOf(claim.lines);
    claim.lines = claim.section.show(least + Math.floor((Math.max(spare, 0) * claim.weight) / weights));
    spare -= sizeOf(claim.lines) - least;
    weights -= claim.weight;
  }
  return claims.map(({ lines }) => lines);
}

/** Several sections as one, which is never given more than `most` bytes. */
export function joined(sections: readonly Section[], most: number): Section {
  return { show: (room) => shareRoom(sections, Math.min(room, most)).flat() };
}
