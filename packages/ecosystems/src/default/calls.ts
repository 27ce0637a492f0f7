import type { CallRules, NameInText, Shape, Spot } from "../rules/calls.ts";
import { guessByShape } from "./guess-calls.ts";

/* Tells a call from a mention in the ways that most languages share. No function here reads far from the name. */

export const maxReach = 2000;
const maxQualifiers = 200;

const shapesByEnding: Record<string, Shape> = {
  "#": "type",
  ".": "term",
  ":": "term",
  "!": "macro",
  "/": "module",
  ")": "parameter",
};

export function shapeBySuffix(descriptors: string): Shape {
  return descriptors.endsWith(").") ? "method" : (shapesByEnding[descriptors.at(-1) ?? ""] ?? "other");
}

export function isWordCharacter(character: string | undefined): boolean {
  if (character === undefined) return false;
  const lower = character.charCodeAt(0) | 0x20;
  const isLetter = (lower >= 97 && lower <= 122) || character > "\x7f";
  return isLetter || (character >= "0" && character <= "9") || character === "_" || character === "$";
}

/** The offset of the first character from `at` on that is no white space. */
export function skipSpace(text: string, at: number): number {
  const end = Math.min(text.length, at + maxReach);
  while (at < end && text.charCodeAt(at) <= 32) at++;
  return at;
}

/** The offset just after the last character before `at` that is no white space. */
export function skipSpaceBack(text: string, at: number): number {
  const start = Math.max(0, at - maxReach);
  while (at > start && text.charCodeAt(at - 1) <= 32) at--;
  return at;
}

/** The word that stands before `at`, white space aside, or else the one character there. */
export function tokenBefore(text: string, at: number): string {
  const end = skipSpaceBack(text, at);
  let start = end;
  while (end - start < maxQualifiers && isWordCharacter(text[start - 1])) start--;
  return start < end ? text.slice(start, end) : (text[end - 1] ?? "");
}

/** Where `a.b.c` or `a::b::c` starts, given the start of `c`. */
export function startOfQualified({ text, start }: NameInText): number {
  let at = start;
  while (start - at < maxQualifiers) {
    const separator = text[at - 1] === "." ? 1 : text[at - 1] === ":" && text[at - 2] === ":" ? 2 : 0;
    if (separator === 0 || !isWordCharacter(text[at - separator - 1])) break;
    for (at -= separator; start - at < maxQualifiers && isWordCharacter(text[at - 1]); ) at--;
  }
  return at;
}

/** The last offset of the string, character or line comment that starts at `from`, or `from` if none does. */
function endOfLiteral(text: string, from: number, limit: number): number {
  if (text[from] === "'") {
    const closing = from + (text[from + 1] === "\\" ? 3 : 2);
    return text[closing] === "'" ? closing : from;
  }
  const isComment = text[from] === "/";
  if (isComment && text[from + 1] !== "/") return from;
  let at = from + 1;
  while (at < limit && text[at] !== (isComment ? "\n" : '"')) at += !isComment && text[at] === "\\" ? 2 : 1;
  return at;
}

/**
 * The offset of the first character from `from` on that is outside any brackets, and is a closing bracket or one of
 * `stops`. It is -1 if none is near.
 */
export function endOfGroup(text: string, from: number, stops = ""): number {
  const end = Math.min(text.length, from + maxReach);
  for (let at = from, depth = 0; at < end; at++) {
    const character = text[at] as string;
    if (character === "(" || character === "[" || character === "{") depth++;
    else if (character === ")" || character === "]" || character === "}") {
      if (depth-- === 0) return at;
    } else if (character === '"' || character === "'" || character === "/") {
      at = endOfLiteral(text, at, end);
    } else if (depth === 0 && stops.includes(character)) return at;
  }
  return -1;
}

/** Returns `from` if what follows is a comparison. */
export function afterTypeArguments(text: string, from: number): number {
  const end = Math.min(text.length, from + maxReach);
  for (let at = from, depth = 0; at < end; at++) {
    const character = text[at];
    if (character === "<") depth++;
    else if (character === ">" && text[at - 1] !== "=" && text[at - 1] !== "-" && --depth === 0) return at + 1;
    else if ((character === "&" || character === "|") && text[at + 1] === character) break;
  }
  return from;
}

/** The offset of the parenthesis that opens the arguments of a name that ends at `end`, or -1. */
export function argumentsAt(text: string, end: number): number {
  let at = end;
  if (text[at] === "!") at++;
  if (text.startsWith("?.", at) || text.startsWith("::<", at)) at += 2;
  if (text[at] === "<") at = afterTypeArguments(text, at);
  while (at - end < maxReach && (text[at] === " " || text[at] === "\t")) at++;
  return text[at] === "(" ? at : -1;
}

/** Whether the parenthesis at `at` only groups, and is not the arguments of what stands before it. */
export function opensGroup(text: string, at: number): boolean {
  const before = text[at - 1] ?? " ";
  return text[at] === "(" && !isWordCharacter(before) && !")]>.!".includes(before);
}

/** Whether arguments follow the name, or the parentheses around it, as in `(self.handler)(event)`. */
export function hasArguments(name: NameInText): boolean {
  const { text, end } = name;
  if (text[end] !== ")") return argumentsAt(text, end) >= 0;
  return text[end + 1] === "(" && opensGroup(text, startOfQualified(name) - 1);
}

/** Whether `new` stands before the name and its qualifiers. */
export function followsNew(name: NameInText): boolean {
  const start = startOfQualified(name);
  return name.text[name.end] !== "." && name.text[start - 1] === " " && tokenBefore(name.text, start) === "new";
}

/** Whether it is the last name of `@a.b` at the start of a line. A decorator is called with what it decorates. */
export function isDecorator(name: NameInText): boolean {
  const { text, lineStart, end } = name;
  const sign = startOfQualified(name) - 1;
  return text[sign] === "@" && text[end] !== "." && text[end] !== "[" && skipSpace(text, lineStart) === sign;
}

export function looksCalled(name: NameInText): boolean {
  return hasArguments(name) || (followsNew(name) && name.text[name.end] !== "[");
}

/** For languages that can call a method without parentheses: it is a call unless it is only imported or passed on. */
export function looksCalledWithoutParentheses(name: NameInText, { shape }: Spot): boolean {
  if (shape !== "method") return looksCalled(name);
  const { text, lineStart, start } = name;
  const isImport = /^\s*import\s/.test(text.slice(lineStart, Math.min(start, lineStart + 80)));
  return !isImport && !text.startsWith("::", start - 2);
}

export const defaultCalls: CallRules = {
  shapeOf: shapeBySuffix,
  callsInText: () => looksCalled,
  callsByLayout: () => guessByShape,
};
