import {
  argumentsAt,
  endOfGroup,
  hasArguments,
  isWordCharacter,
  maxReach,
  shapeBySuffix,
  skipSpace,
  skipSpaceBack,
  startOfQualified,
} from "../default/calls.ts";
import { findNear, isQualifier } from "../default/guess-calls.ts";
import type { CallRules, Guess, NameInText, Shape, Spot } from "../rules/calls.ts";
import { definesTest } from "./test-code.ts";

/** The traits that are written like a call, as in `F: Fn(u8)`. */
const closureTrait = /function\/(Async)?Fn(Mut|Once)?#$/;

function shapeOf(descriptors: string): Shape {
  // A meta descriptor is an attribute, such as `derive:`.
  if (descriptors.endsWith(":") || (descriptors.endsWith("#") && closureTrait.test(descriptors))) return "other";
  return shapeBySuffix(descriptors);
}

/** What may follow a whole pattern and no expression: an arm's arrow or guard, `let`'s sign or type, or a loop's `in`. */
const endsPattern = /=(?!=)|\|(?!\|)|:(?!:)|i[fn]\b/y;
const maxNesting = 8;

/** Whether `Some(x)`, whose arguments open at `opening`, is a pattern. It steps out of brackets until it can tell. */
function isPattern(text: string, opening: number): boolean {
  let closing = endOfGroup(text, opening + 1);
  for (let steps = 0; steps < maxNesting && closing >= 0 && closing - opening < maxReach; steps++) {
    const at = skipSpace(text, closing + 1);
    endsPattern.lastIndex = at;
    // A block may be followed by an `if` of its own.
    if (endsPattern.test(text)) return text[closing] !== "}" || text[at] !== "i";
    closing = text[at] === "," ? endOfGroup(text, at, "=;") : at;
    if (!")]}".includes(text[closing] ?? " ")) return false;
  }
  return false;
}

const longestSubject = 300;

/** Whether it lies in the second argument of `matches!` or `assert_matches!`, which is a pattern. */
function isMatchedAgainst({ text, start }: NameInText): boolean {
  const from = Math.max(0, start - longestSubject);
  const macro = text.slice(from, start).lastIndexOf("matches!(");
  if (macro < 0) return false;
  const comma = endOfGroup(text, from + macro + "matches!(".length, ",");
  return text[comma] === "," && comma < start && start < endOfGroup(text, comma + 1, ",");
}

function isCalledInText(name: NameInText, { shape }: Spot): boolean {
  const { text, start, end } = name;
  // An operator, and even the space beside it, is a reference to the method of its trait.
  if (!isWordCharacter(text[start])) return false;
  if (shape === "macro") return text[end] === "!" && text[end + 1] !== "=";
  if (shape !== "type") return text[end] !== "!" && hasArguments(name);
  const opening = argumentsAt(text, end);
  if (opening < 0) return false;
  const before = skipSpaceBack(text, startOfQualified(name));
  const isCompared = text.startsWith("==", before - 2) || text.startsWith("!=", before - 2);
  return isCompared || !(isPattern(text, opening) || isMatchedAgainst(name));
}

/** An operator's range does not fit its method's name, or touches that of the space beside it. */
function isOperator(spot: Spot): boolean {
  if (spot.width !== spot.name.length) return spot.isMember && spot.name !== "";
  const touches = (other: Spot | undefined, gap: number | undefined): boolean =>
    gap === 0 && other?.descriptors === spot.descriptors;
  return touches(spot.previous, spot.gapBefore) || touches(spot.next, spot.gapAfter);
}

/** The variants of the standard library that hold a value. Of any other, the layout must show that it has arguments. */
const holdsValue = /^(option\/Option#Some|result\/Result#(Ok|Err))#$/;

/** Whether a variant is built from arguments. A pattern differs in that it defines the names inside it. */
function isBuilt(spot: Spot): boolean {
  const isAssigned = spot.firstOnLine.isDefinition;
  if (!spot.isMember || (!isAssigned && findNear(spot, "next", (other) => other.isDefinition))) return false;
  // In `Kind::Eof.into()`, a method follows a variant that holds nothing.
  if (!holdsValue.test(spot.descriptors))
    return spot.gapAfter === 1 && !(isQualifier(spot) && spot.next?.shape === "method");
  return spot.previous !== undefined || (spot.gapAfter ?? 0) < "(_) =>".length;
}

/** The names that the standard library gives to methods that take a function. */
const takesFunction = /^(map|map_err|and_then|filter_map|flat_map|for_each|\w+_else|\w+_with)$/;

/** Whether it is the `from` of `map_err(Error::from)`. */
function isPassedOn(spot: Spot): boolean {
  const head = spot.gapBefore === "::".length ? (spot.previous as Spot) : spot;
  return head.gapBefore === 1 && spot.gapAfter !== 1 && takesFunction.test(head.previous?.name ?? "");
}

function guess(spot: Spot): Guess {
  const { shape } = spot;
  // Outside any item, a macro that comes first on its line is invoked, and one after a path is imported.
  if (shape === "macro") return spot.isEnclosed || !spot.previous;
  if (!spot.isEnclosed) return false;
  if (shape === "method") return !isOperator(spot) && !isPassedOn(spot);
  if (shape === "type") return isBuilt(spot);
  // A field that holds a function is called as `(self.drop)(data)`.
  return spot.gapBefore === 1 && spot.gapAfter === ")(".length && "if callable";
}

export const cargoCalls: CallRules = {
  shapeOf,
  callsInText: () => isCalledInText,
  callsByLayout: () => guess,
  definesTest,
};
