import type { Structure } from "@scipfed/scip/symbols";
import {
  argumentsAt,
  endOfGroup,
  followsNew,
  hasArguments,
  isDecorator,
  opensGroup,
  shapeBySuffix,
  skipSpace,
  startOfQualified,
  tokenBefore,
} from "../default/calls.ts";
import type { CallRules, NameInText, Shape, Spot } from "../rules/calls.ts";
import { callsByLayout, isInvoker } from "./guess-calls.ts";
import { elementsInText, isIntrinsicElement } from "./jsx.ts";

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

const invokerInText = /[?!]?\.(call|apply)\(/y;

/** Whether it is the `f` of `f.call(…)`, and not an object that has a `call` of its own. */
function isInvoked({ text, end }: NameInText, spot: Spot): boolean {
  invokerInText.lastIndex = end;
  if (!invokerInText.test(text)) return false;
  const isNamed = (spot.gapAfter ?? Number.POSITIVE_INFINITY) <= 2;
  return !isNamed || isInvoker(spot.next);
}

function callsInText(_: Structure, text: string): (name: NameInText, spot: Spot) => boolean {
  const isElement = elementsInText(text);
  return (name, spot) => {
    if (hasArguments(name)) return !(spot.isMember && declaresMethod(name));
    if (text[name.end] === "`" || isElement(name, spot) || isInvoked(name, spot) || isCastAndCalled(name)) return true;
    return (followsNew(name) && text[name.end] !== "[") || isDecorator(name);
  };
}

export const npmCalls: CallRules = { shapeOf, callsInText, callsByLayout };
