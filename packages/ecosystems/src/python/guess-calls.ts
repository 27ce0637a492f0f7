import type { Structure } from "@scipfed/scip/symbols";
import {
  headOf,
  isCapitalised,
  isQualifier,
  seemsToTakeArguments,
  seemsToTakeSeveral,
} from "../default/guess-calls.ts";
import type { Guess, Spot } from "../rules/calls.ts";

/*
 * Calls in a document without source. The guesses take lines to be indented by fours, so that a line's
 * first column tells the keyword before it.
 */

/** What is left of a column after dividing it by four, for a name that follows the `@` of a decorator. */
const afterAt = 1;
/** The same after `raise`, `await`, `yield` or `while`. */
const afterRaise = 2;
/** The same after `return`, `except` or `assert`. */
const afterReturn = 3;

/** `from module import name` has the width of " import " between a module and the next name. */
function isImport({ firstOnLine }: Spot): boolean {
  return firstOnLine.shape === "module" && firstOnLine.gapAfter === " import ".length;
}

function declaresParameter(spot: Spot | undefined): boolean {
  return spot?.isDefinition === true && spot.shape === "parameter";
}

/** Whether the line is the head of a class or a function, declares one of its parameters, or is its `) -> Result:`. */
function isSignature({ firstOnLine: first }: Spot): boolean {
  if (first.isDefinition) return first.shape === "parameter" || first.shape === "method" || first.shape === "type";
  if (first.gapAfter === 1 && declaresParameter(first.next)) return true;
  const above = first.lineAbove;
  return above !== undefined && declaresParameter(above) && [1, 2].includes(first.col - above.col);
}

function isDecoratorByLayout(spot: Spot): boolean {
  const head = headOf(spot);
  if (head.previous || spot.next || head.col % 4 !== afterAt) return false;
  const below = spot.lineBelow;
  return below !== undefined && (below.col === head.col || (below.isDefinition && below.col > head.col));
}

function isReceiver(descriptors: string): boolean {
  return descriptors.endsWith("(self)") || descriptors.endsWith("(cls)");
}

/** Whether it is the `name` of `name=value` in a call. */
function isKeyword(spot: Spot | undefined): boolean {
  return spot?.shape === "parameter" && spot.gapAfter === 1 && !isReceiver(spot.descriptors);
}

/** Whether a class's name is followed by what can only be an argument, and not the `int` of `list[int]`. */
function hasValueAfter(spot: Spot): boolean {
  const { next, gapAfter, lineBelow } = spot;
  if (next === undefined) return lineBelow?.line === spot.line + 1 && isKeyword(lineBelow);
  // In `Path().name`, a member follows the parentheses.
  if (gapAfter === "().".length && next.isMember) return true;
  // A keyword that is spelled like a class is given that class's symbol, as in `type=type`.
  return gapAfter === 1 && next.name !== spot.name && !["type", "module", "local"].includes(next.shape);
}

function isException({ name }: Spot): boolean {
  return name.endsWith("Error") || name.endsWith("Exception");
}

/** For a class that comes first on its line, but for a keyword. `head` is the first name of its qualified name. */
function isConstructedAfterKeyword(spot: Spot, head: Spot): boolean {
  const above = spot.lineAbove?.col ?? 0;
  switch (head.col % 4) {
    case afterRaise:
      return true;
    case afterAt:
      return spot.next !== undefined || above < head.col - 1;
    case afterReturn:
      return !isException(spot) && head.col > above && (spot.lineBelow?.col ?? 0) <= head.col;
    default:
      // A statement, and not one of a list of arguments.
      return spot.next
        ? ![", ".length, " = ".length].includes(spot.gapAfter ?? 0)
        : above !== head.col && spot.lineBelow?.col !== head.col;
  }
}

/** Literals leave no occurrence, so `Point(1, 2)` shows only in where it stands. */
function isBuiltOfLiterals(spot: Spot, previous: Spot, gapBefore: number): boolean {
  if (!isCapitalised(spot) || isException(spot)) return false;
  return gapBefore === ") == ".length || (gapBefore === 1 && previous.isCall && previous.shape === "type");
}

/** The built-in names that are often passed on, and hardly ever called without arguments. */
const needsArguments = /^(int|str|bool|float|bytes|tuple|type|filter|NotImplemented|Ellipsis)$/;

function isConstructed(spot: Spot): boolean {
  const head = headOf(spot);
  const { previous, gapBefore } = head;
  // scip-python gives an attribute that it cannot resolve the symbol of a class, and an annotation follows a definition.
  const isAttribute =
    gapBefore === 1 && (isReceiver(previous?.descriptors ?? "") || (head === spot && spot.width !== spot.name.length));
  if (isQualifier(spot) || isAttribute || (gapBefore === 2 && previous?.isDefinition)) return false;
  if (hasValueAfter(spot)) return true;
  if (spot.gapAfter === ", ".length && spot.next?.shape === "type") return false;
  // It is part of a type that has begun, unless it is the second `Cart` of `cart: Cart = Cart()`.
  if (previous?.shape === "type" && !previous.isCall && !(gapBefore === 3 && previous.name === spot.name)) return false;
  // An imported module can be a local too, as `t` is in `Optional[t.Any]`.
  if (spot.gapAfter === 1 && spot.next?.shape === "local")
    return !seemsToTakeArguments(spot.next) || spot.next.next?.shape === "local";
  if (needsArguments.test(spot.name)) return false;
  if (previous === undefined) return spot.isEnclosed && isConstructedAfterKeyword(spot, head);
  if (isBuiltOfLiterals(spot, previous, gapBefore ?? 0)) return true;
  // A local before it is a module, as in `T = t.TypeVar("T")`, unless the class itself is local to a function.
  const isQualified =
    previous.shape === "local" && previous.gapBefore === " = ".length && !spot.descriptors.includes("().");
  if (gapBefore === 1) return isKeyword(previous) || isQualified;
  // One side of a comparison is usually built like the other.
  if (previous.isCall && previous.shape === "type" && (gapBefore ?? 0) > " == ".length) return true;
  return gapBefore === " = ".length || (gapBefore === " in ".length && previous.isDefinition);
}

/** The definition may be in a package that was never uploaded, and a member with one of these names is seldom a method. */
const namedLikeProperty = /^(value|name|type|id|path|url|text|content|data|size|\w*_code)$/;

/** A property is spelled like a method, so whether a member is called is left to its definition. */
function isFunctionCalled(spot: Spot, takesParameters: ReadonlySet<string>): Guess {
  const called = spot.isMember ? "if callable" : true;
  if (spot.isMember && namedLikeProperty.test(spot.name)) return seemsToTakeSeveral(spot) && called;
  if (seemsToTakeArguments(spot)) return called;
  const head = headOf(spot);
  // A special method is called by the language, and named only to be replaced or inspected.
  if (spot.name.startsWith("__") && head.name !== "super" && head.previous?.name !== "super") return false;
  if (isQualifier(spot) || (!spot.isEnclosed && head === spot && !spot.previous && spot.col > 0)) return false;
  const isArgument = head.gapBefore === 1 || head.gapBefore === 2;
  if (isArgument && spot.gapAfter === 2) return false;
  const isListed = head.gapBefore === 2 || (!head.previous && spot.lineAbove?.col === head.col && spot.gapAfter === 2);
  if (isListed && (!spot.next || spot.gapAfter === 2) && takesParameters.has(spot.descriptors)) return false;
  // A function inside another is there to be returned or passed on, unless a statement starts with it.
  const isNested = spot.descriptors.endsWith(`().${spot.name}().`);
  if (isNested) return head.previous ? head.previous.isDefinition : head.col % 4 !== afterReturn;
  return (!isArgument || spot.next !== undefined || head !== spot) && called;
}

/** The functions whose parameters the document names, `self` and `cls` aside. */
function functionsWithParameters({ symbols }: Structure): Set<string> {
  const parameters = symbols.filter((each) => each.endsWith(")") && !isReceiver(each));
  return new Set(parameters.map((each) => each.slice(0, each.lastIndexOf("("))));
}

function guess(spot: Spot, takesParameters: ReadonlySet<string>): Guess {
  if (isImport(spot) || isSignature(spot)) return false;
  if (isDecoratorByLayout(spot)) return spot.shape === "method" && spot.isMember ? "if callable" : true;
  if (spot.shape === "type") return isConstructed(spot);
  if (spot.shape === "method") return isFunctionCalled(spot, takesParameters);
  if (isQualifier(spot)) return false;
  const head = headOf(spot);
  const isDecoratorWithArguments = head.shape === "module" && !head.previous && head.col % 4 === afterAt;
  if (isDecoratorWithArguments || (seemsToTakeSeveral(spot) && !isCapitalised(spot))) return true;
  return spot.isEnclosed && "if callable";
}

export function callsByLayout(document: Structure): (spot: Spot) => Guess {
  const takesParameters = functionsWithParameters(document);
  return (spot) => guess(spot, takesParameters);
}
