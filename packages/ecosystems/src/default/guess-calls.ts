import type { Guess, Spot } from "../rules/calls.ts";

/* What the gaps between names suggest in most languages, for documents without source. */

/** `[` is the character after `Z`. */
export function isCapitalised({ name }: Spot): boolean {
  return name >= "A" && name < "[";
}

/** Few indexers mark imports, so outside any definition a reference is more likely an import than a call. */
export function guessByShape({ shape, isEnclosed }: Spot): Guess {
  return isEnclosed && (shape === "method" || (shape === "term" && "if callable"));
}

/** Whether a dot follows, as far as the layout shows: a member comes next, one column on. */
export function isQualifier(spot: Spot): boolean {
  return spot.gapAfter === 1 && spot.next?.isMember === true;
}

/** Whether a parenthesis seems to follow: something that is no member comes next, one column on. */
export function seemsToTakeArguments(spot: Spot): boolean {
  return spot.gapAfter === 1 && spot.next?.isMember === false;
}

/** Whether a comma follows what seems to be the first argument. An index in brackets seldom has one. */
export function seemsToTakeSeveral(spot: Spot): boolean {
  return seemsToTakeArguments(spot) && spot.next?.gapAfter === ", ".length;
}

const maxSteps = 8;

/** The first name of `a.b.c`, given `c`, as far as the layout shows. */
export function headOf(spot: Spot): Spot {
  let head = spot;
  for (let steps = 0; steps < maxSteps && head.gapBefore === 1; steps++) {
    const previous = head.previous as Spot;
    if (previous.isCall || (!head.isMember && previous.shape !== "module")) break;
    head = previous;
  }
  return head;
}

/** The nearest of the few occurrences after this one on its line, or before it, that `accept` takes. */
export function findNear(spot: Spot, side: "previous" | "next", accept: (other: Spot) => boolean): Spot | undefined {
  let other = spot[side];
  for (let steps = 0; other && steps < maxSteps; steps++, other = other[side]) if (accept(other)) return other;
  return undefined;
}
