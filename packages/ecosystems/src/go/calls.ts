import { defaultCalls, endOfGroup, hasArguments } from "../default/calls.ts";
import { headOf, isQualifier, seemsToTakeArguments } from "../default/guess-calls.ts";
import type { CallRules, Guess, NameInText, Spot } from "../rules/calls.ts";

/** `Level(n)` converts, and calls nothing. Brackets hold type arguments after a function, and an index after a variable. */
function isCalledInText(name: NameInText, { shape }: Spot): boolean {
  if (shape === "type") return false;
  const { text, end } = name;
  if (shape !== "method" || text[end] !== "[") return hasArguments(name);
  const closing = endOfGroup(text, end + 1);
  return closing >= 0 && text[closing + 1] === "(";
}

/** Whether it is the `Run` of `Command{Run: run}`: a field that no dot leads to. */
function isKey(spot: Spot | undefined): boolean {
  if (spot?.shape !== "term" || !spot.isMember) return false;
  return spot.previous === undefined ? spot.gapAfter !== 1 : spot.gapBefore !== 1 || spot.previous.shape === "type";
}

function guess(spot: Spot): Guess {
  const { shape, gapAfter } = spot;
  if (shape === "type" || isQualifier(spot)) return false;
  if (seemsToTakeArguments(spot)) return shape === "method" || "if callable";
  // A variable that is assigned to has " = " after it.
  if (shape === "term") return !isKey(spot) && (gapAfter === undefined || gapAfter > 3) && "if callable";
  const head = headOf(spot);
  const isArgument = head.gapBefore === 1 || head.gapBefore === 2;
  if (isArgument && gapAfter === 2) return false;
  return spot.isMember || head !== spot || !isKey(head.previous);
}

export const goCalls: CallRules = { ...defaultCalls, callsInText: () => isCalledInText, callsByLayout: () => guess };
