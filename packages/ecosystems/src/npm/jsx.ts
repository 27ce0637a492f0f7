import type { Structure } from "@scipfed/scip/symbols";
import { afterTypeArguments, isWordCharacter, skipSpace, startOfQualified } from "../default/calls.ts";
import { headOf, isCapitalised } from "../default/guess-calls.ts";
import type { NameInText, Spot } from "../rules/calls.ts";

/* An element calls its component. Its closing tag is a second reference to the component, and no second call. */

/** An element such as `<div>` names a string, and calls nothing. */
export function isIntrinsicElement(descriptors: string): boolean {
  return descriptors.includes("JSX/IntrinsicElements#");
}

/** Returns the test of whether a name is that of an opening tag, and not a type argument, a cast or a comparison. */
export function elementsInText(text: string): (name: NameInText, spot: Spot) => boolean {
  let closed: Set<string> | undefined;
  const hasClosingTag = (tag: string): boolean => {
    closed ??= new Set(text.match(/(?<=<\/)[\p{L}\p{N}_$.]{1,200}/gu));
    return closed.has(tag);
  };
  return (name, { shape }) => {
    const start = startOfQualified(name);
    if (text[start - 1] !== "<") return false;
    // After a word it may still be an element, in running text, but a type there is a type argument.
    if (shape === "type" && isWordCharacter(text[start - 2])) return false;
    const end = text[name.end] === "<" ? afterTypeArguments(text, name.end) : name.end;
    const after = skipSpace(text, end);
    if (text[after] === ">") return hasClosingTag(text.slice(start, name.end));
    if (text[after] === "/") return "/>*".includes(text[after + 1] ?? " ");
    const hasAttribute = after > end && (isWordCharacter(text[after]) || text[after] === "{");
    return hasAttribute && !text.startsWith("extends ", after);
  };
}

/** Whether it is a class or a value of the language's own library, such as `Map`. */
export function isBuiltIn(spot: Spot): boolean {
  return !spot.isMember && isCapitalised(spot) && spot.descriptors.startsWith("lib/`lib.");
}

/** A name in capitals alone is a constant's. */
function mayBeComponent(spot: Spot): boolean {
  return isCapitalised(spot) && spot.name !== spot.name.toUpperCase() && !isBuiltIn(spot) && !spot.isAlsoType;
}

/** Whether it seems to be an element's first attribute, which is a reference to a member of its props. */
export function isAttribute({ isMember, gapBefore, previous }: Spot): boolean {
  if (!isMember || gapBefore !== 1 || previous === undefined) return false;
  return isIntrinsicElement(previous.descriptors) || (previous.isCall && mayBeComponent(previous));
}

const belongsToProps = /(Props|Attributes)#/;

function isOpeningTag(spot: Spot, hasElements: boolean): boolean {
  const { shape, next, gapAfter } = spot;
  const { col, previous, gapBefore } = headOf(spot);
  const member = gapAfter === 1 && next?.isMember ? next : undefined;
  // An attribute is a member too, but no method, and starts in lower case.
  if (member && (member.shape === "method" || isCapitalised(member))) return false;
  if (member && shape !== "type" && belongsToProps.test(member.descriptors)) return true;
  // Lines are taken to be indented by even numbers, so an odd column follows a `<`.
  const startsLine = !previous && col % 2 === 1 && (spot.isEnclosed || col !== "export default ".length);
  // So does the `): ` before a return type, below the last parameter.
  if (shape === "type") return hasElements && startsLine && spot.isEnclosed && !spot.lineAbove?.isDefinition;
  if (shape !== "method" && !hasElements) return startsLine && !member && !spot.isMember;
  if (!previous) return startsLine || (spot.isEnclosed && !member && col >= "  return <".length);
  return gapBefore === "(<".length ? previous.isCall : gapBefore !== 1 && gapBefore !== " ?? ".length;
}

/** Returns what says whether a reference seems to be a tag. It must be asked in order, since it pairs the tags up. */
export function elementsByLayout(document: Structure): (spot: Spot) => "opening" | "closing" | undefined {
  const hasElements = document.symbols.some((each) => each.includes("JSX/") || belongsToProps.test(each));
  /** By symbol: the line of its last opening tag, and the columns of those that may still be open. */
  const opened = new Map<string, { line: number; columns: Set<number> }>();
  return (spot) => {
    if ((spot.shape === "type" && !hasElements) || !mayBeComponent(spot)) return undefined;
    const { col, previous } = headOf(spot);
    const open = opened.get(spot.descriptors) ?? { line: -1, columns: new Set() };
    if (open.line === spot.line) {
      open.line = -1;
      return "closing";
    }
    if (!previous && open.columns.delete(col - 1)) return "closing";
    if (!isOpeningTag(spot, hasElements)) return undefined;
    open.line = spot.line;
    open.columns.add(col);
    opened.set(spot.descriptors, open);
    return "opening";
  };
}
