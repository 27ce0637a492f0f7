import type { Structure } from "@scipfed/scip/symbols";
import {
  headOf,
  isCapitalised,
  isQualifier,
  seemsToTakeArguments,
  seemsToTakeSeveral,
} from "../default/guess-calls.ts";
import type { Guess, Spot } from "../rules/calls.ts";
import { elementsByLayout, isAttribute, isBuiltIn } from "./jsx.ts";

/* Calls in a document without source. */

/** Whether it is the `call` or `apply` that every function has. */
export function isInvoker(spot: Spot | undefined): boolean {
  return (spot?.name === "call" || spot?.name === "apply") && spot.descriptors.includes("Function#");
}

const widthOfFrom = " from ".length;
const longestImport = 200;

/** Returns the test of whether a name is imported or exported from a module, on its own line or in a list over several. */
function importsByLayout(): (spot: Spot) => boolean {
  let [checkedUpTo, isList] = [-1, false];
  return (spot) => {
    if (spot.isEnclosed) return false;
    const last = spot.lastOnLine;
    if (last.shape === "module" && (last.gapBefore ?? 0) >= widthOfFrom) return true;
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
  if (spot.shape === "term" && isCapitalised(spot) && !spot.next) return true;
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
  const isLowerCase = name >= "a";
  return !isMember && isLowerCase && /\.d\.[cm]?ts`\//.test(descriptors) && !descriptors.startsWith("lib/`lib.");
}

function isFunction(spot: Spot): Guess {
  return spot.shape === "method" || isLibraryFunction(spot) || "if callable";
}

export function callsByLayout(document: Structure): (spot: Spot) => Guess {
  const isImported = importsByLayout();
  const elementAt = elementsByLayout(document);
  return (spot) => {
    if (isImported(spot)) return false;
    const element = elementAt(spot);
    if (element) return element === "opening";
    const { shape } = spot;
    // A class that declares no constructor is named itself, as in `const cart = new Cart()`.
    if (shape === "type") return spot.gapBefore === " = new ".length && spot.previous?.isDefinition === true;
    if (isQualifier(spot)) return isInvoker(spot.next);
    if (isBuiltIn(spot) && shape === "term") return isBuiltInConstructed(spot);
    if (isKey(spot) || isAttribute(spot)) return false;
    // A name that stands for both a type and a value is used as the type, unless a variable follows it.
    const takesVariable = spot.next?.shape === "local" || spot.next?.shape === "parameter";
    if (shape === "term" && spot.isAlsoType && !takesVariable) return false;
    if (!seemsToTakeArguments(spot)) return !isPassedOn(spot) && isFunction(spot);
    return namedLikeFunction.test(spot.name) || (seemsToTakeSeveral(spot) && !isCapitalised(spot)) || isFunction(spot);
  };
}
