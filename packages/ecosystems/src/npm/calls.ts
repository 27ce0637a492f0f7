import type { Structure } from "@scipfed/scip/symbols";
import {
  argumentsAt,
  endOfGroup,
  followsNew,
  hasArguments,
  headOf,
  isDecorator,
  isQualifier,
  opensGroup,
  seemsToTakeArguments,
  seemsToTakeSeveral,
  shapeBySuffix,
  skipSpace,
  startOfQualified,
  tokenBefore,
} from "../default/calls.ts";
import type { CallRules, Guess, NameInText, Shape, Spot } from "../rules/calls.ts";
import { elementsByLayout, elementsInText, isAttribute, isBuiltIn, isCapitalised, isIntrinsicElement } from "./jsx.ts";

function shapeOf(descriptors: string): Shape {
  if (isIntrinsicElement(descriptors)) return "other";
  // An accessor is spelled as a method, and is read or written like a field.
  return descriptors.endsWith("`().") && /`<[gs]et>[^`]*`\(\)\.$/.test(descriptors)
    ? "term"
    : shapeBySuffix(descriptors);
}

const beforeMethod = new Set(["async", "get", "set", "*"]);

/** In `{ run(task) { … } }`, scip-typescript makes `run` a reference to the member of the object's type. */
function declaresMethod({ text, lineStart, start, end }: NameInText): boolean {
  const opening = argumentsAt(text, end);
  const before = tokenBefore(text, start);
  if (opening < 0 || text[start - 1] === "." || before === "?") return false;
  const isFirst = skipSpace(text, lineStart) === start;
  if (!isFirst && before !== "{" && before !== "," && !beforeMethod.has(before)) return false;
  const closing = endOfGroup(text, opening + 1);
  return closing >= 0 && (text[closing + 1] === ":" || text[skipSpace(text, closing + 1)] === "{");
}

/** Whether it is the `f` of `(f as Handler)(…)`. */
function isCastAndCalled(name: NameInText): boolean {
  const { text, end } = name;
  if (!text.startsWith(" as ", end) || !opensGroup(text, startOfQualified(name) - 1)) return false;
  const closing = endOfGroup(text, end);
  return closing >= 0 && argumentsAt(text, closing + 1) >= 0;
}

const invoker = /Function#(call|apply)\(\)\.$/;
const invokerInText = /[?!]?\.(call|apply)\(/y;

/** Whether it is the `f` of `f.call(…)`, and not an object that has a `call` of its own. */
function isInvoked({ text, end }: NameInText, spot: Spot): boolean {
  invokerInText.lastIndex = end;
  if (!invokerInText.test(text)) return false;
  const isNamed = (spot.gapAfter ?? Number.POSITIVE_INFINITY) <= 2;
  return !isNamed || invoker.test(spot.next?.descriptors ?? "");
}

function callsInText(_: Structure, text: string): (name: NameInText, spot: Spot) => boolean {
  const isElement = elementsInText(text);
  return (name, spot) => {
    if (hasArguments(name)) return !(spot.isMember && declaresMethod(name));
    if (text[name.end] === "`" || isElement(name, spot) || isInvoked(name, spot) || isCastAndCalled(name)) return true;
    return (followsNew(name) && text[name.end] !== "[") || isDecorator(name);
  };
}

const widthOfFrom = " from ".length;
const longestImport = 200;

/** Returns the test of whether a name is imported or exported from a module, on its own line or in a list over several. */
function importsByLayout(): (spot: Spot) => boolean {
  let [checkedUpTo, isList] = [-1, false];
  return (spot) => {
    const last = spot.lastOnLine;
    if (last.shape === "module" && (last.gapBefore ?? 0) >= widthOfFrom && !spot.isEnclosed) return true;
    if (spot.isEnclosed) return false;
    if (spot.line > checkedUpTo) {
      // The list's lines are indented alike, and then `} from` leads to the module.
      let line: Spot | undefined = spot.firstOnLine;
      const { col } = line;
      for (let steps = 0; line && steps < longestImport && line.shape !== "module"; steps++) {
        if (line.col !== col && line.col !== col + "type ".length) break;
        checkedUpTo = line.line;
        line = line.lineBelow;
      }
      isList = col > 0 && line?.shape === "module" && !line.next;
    }
    return isList;
  };
}

/** A built-in class such as `Error` is a value and a type at once, and has no constructor that a reference could name. */
function isBuiltInConstructed(spot: Spot): boolean {
  const { previous, gapBefore, firstOnLine } = spot;
  if (!previous) return spot.col >= "  throw new ".length && (spot.gapAfter !== 1 || spot.next?.shape !== "type");
  if (gapBefore === " = new ".length || gapBefore === "(new ".length || gapBefore === ": new ".length) return true;
  return gapBefore === 1 && previous.isCall && !firstOnLine.isDefinition;
}

/** Whether it is a key in an object, or declares a method there: a member that no dot leads to. */
function isKey(spot: Spot): boolean {
  const { previous, next, gapAfter, col, lineAbove } = spot;
  // Lines are taken to be indented by even numbers, so an odd column follows a dot.
  if (!spot.isMember || (previous ? spot.gapBefore !== 2 : col % 2 === 1)) return false;
  // `run(task) {` and `run: (task) =>` define a parameter, and so does the call in `.then((task) =>`.
  if (next?.isDefinition) return (gapAfter === 1 && !previous) || gapAfter === 3;
  if (gapAfter === 1) return false;
  if (gapAfter === 2 || spot.shape === "term") return true;
  return !previous && (lineAbove?.col === col - 2 || (lineAbove?.col === col && lineAbove.isMember));
}

/** The type of a variable in another package is unknown, so its name has to say that it holds a function. */
const namedLikeFunction = /^(use|create|make|get|set|is|to|with)[A-Z]/;
/** The names that the language's own library gives to methods that take a function. */
const takesFunction = /^(map|flatMap|filter|forEach|find|some|every|sort|then|catch|finally)$/;
const exportColumns = ["export default ".length, "export { ".length];

/** Whether a function that shows no arguments stands where one is passed on, as in `onClick={this.save}`. */
function isPassedOn(spot: Spot): boolean {
  if (spot.shape === "term" && isCapitalised(spot.name) && !spot.next) return true;
  if (/^handle[A-Z]/.test(spot.name) && spot.isMember) return true;
  const head = headOf(spot);
  if (!head.previous) return !spot.isEnclosed && !spot.isMember && exportColumns.includes(head.col);
  if (head.previous.shape === "type" && head.gapBefore === "<typeof ".length) return true;
  if (spot.shape === "method") return head.gapBefore === 1 && takesFunction.test(head.previous.name);
  const isArgument = head.gapBefore === 1 || head.gapBefore === 2;
  return isArgument ? !spot.next || spot.gapAfter === 2 : head.gapBefore === "={this.".length && spot.isMember;
}

/** What a package exports under a name in lower case is nearly always a function, even when it is declared as a `const`. */
function isLibraryFunction({ name, isMember, descriptors }: Spot): boolean {
  return !isMember && name >= "a" && /\.d\.[cm]?ts`\//.test(descriptors) && !descriptors.startsWith("lib/`lib.");
}

function callsByLayout(document: Structure): (spot: Spot) => Guess {
  const isImported = importsByLayout();
  const elementAt = elementsByLayout(document);
  return (spot) => {
    if (isImported(spot)) return false;
    const element = elementAt(spot);
    if (element) return element === "opening";
    const { shape } = spot;
    // A class that declares no constructor is named itself, as in `const cart = new Cart()`.
    if (shape === "type") return spot.gapBefore === " = new ".length && spot.previous?.isDefinition === true;
    if (isQualifier(spot)) return invoker.test(spot.next?.descriptors ?? "");
    if (isBuiltIn(spot) && shape === "term") return isBuiltInConstructed(spot);
    if (isKey(spot) || isAttribute(spot)) return false;
    if (shape === "term" && spot.isAlsoType && spot.next?.shape !== "local" && spot.next?.shape !== "parameter")
      return false;
    const called = shape === "method" || isLibraryFunction(spot) || "if callable";
    if (seemsToTakeArguments(spot))
      return namedLikeFunction.test(spot.name) || (seemsToTakeSeveral(spot) && !isCapitalised(spot.name)) || called;
    return !isPassedOn(spot) && called;
  };
}

export const npmCalls: CallRules = { shapeOf, callsInText, callsByLayout };
