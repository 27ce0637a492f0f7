import type { NameInText, Shape } from "../rules/calls.ts";

/* Tells a call from a mention, by the symbol's shape and by the text around its name. */

const maxTypeArguments = 2000;

export function shapeBySuffix(descriptors: string): Shape {
  if (descriptors.endsWith(").")) return "method";
  if (descriptors.endsWith("#")) return "type";
  return descriptors.endsWith(".") || descriptors.endsWith(":") ? "term" : undefined;
}

/** Whether arguments follow the name, or `new` or a decorator's `@` stands before it. */
export function looksCalled({ text, start, end }: NameInText): boolean {
  if (text[end] === "`") return true;
  let at = end;
  if (text[at] === "!") at++;
  if (text.startsWith("?.", at) || text.startsWith("::<", at)) at += 2;
  if (text[at] === "<") at = afterTypeArguments(text, at);
  while (text[at] === " " || text[at] === "\t") at++;
  if (text[at] === "(") return true;
  return text[end] !== "." && /(\bnew +|(^|\n)[ \t]*@)$/.test(text.slice(Math.max(0, start - 40), start));
}

/** Returns `from` if what follows is a comparison. */
function afterTypeArguments(text: string, from: number): number {
  const end = Math.min(text.length, from + maxTypeArguments);
  for (let at = from, depth = 0; at < end; at++) {
    const character = text[at];
    if (character === "<") depth++;
    else if (character === ">" && text[at - 1] !== "=" && text[at - 1] !== "-" && --depth === 0) return at + 1;
    else if ((character === "&" || character === "|") && text[at + 1] === character) break;
  }
  return from;
}

/** For languages that can call a method without parentheses: it is a call unless it is only imported or passed on. */
export function looksCalledWithoutParentheses(name: NameInText, shape: Shape): boolean {
  if (shape !== "method") return looksCalled(name);
  const { text, lineStart, start } = name;
  const isImport = /^\s*import\s/.test(text.slice(lineStart, Math.min(start, lineStart + 80)));
  return !isImport && !text.startsWith("::", start - 2);
}
