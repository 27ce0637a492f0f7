import { defaultCalls, hasArguments, looksCalled, startOfQualified, tokenBefore } from "../default/calls.ts";
import type { CallRules, NameInText, Spot } from "../rules/calls.ts";

const longestReturnType = 200;
const startsExpression = /\b(return|else|do|case|throw|new|delete|co_await|co_return|co_yield|not|and|or)\b/;
/** Words, with the stars and ampersands of pointers and references, once type arguments have been taken out. */
const typeAlone = /^\s*(extern "C" )?\w[\w\s*&]*$/;

/** scip-clang gives the name in `void stop();` no role, so only the type before it tells it from a call. */
function isDeclaration(name: NameInText, { descriptors, name: own }: Spot): boolean {
  const { text, lineStart } = name;
  const start = startOfQualified(name);
  // No call stands at the margin, where a name goes whose return type is on the line above.
  if (start === lineStart) return tokenBefore(text, start) !== "" && !";{}".includes(tokenBefore(text, start));
  if (start - lineStart > longestReturnType) return false;
  const before = text.slice(lineStart, start).replace(/\b<[^;()|]*>|::|\[\[[^[\]]*\]\]/g, "");
  const continuesLine = "=(,+-*&|?<".includes(tokenBefore(text, lineStart) || " ");
  if (/^\s*~?$/.test(before)) return !continuesLine && descriptors.includes(`${own}#${own}(`);
  return typeAlone.test(before) && !startsExpression.test(before) && !(continuesLine && /[*&]/.test(before));
}

function isCalledInText(name: NameInText, spot: Spot): boolean {
  // `(Size)(n)` is a cast.
  if (spot.shape === "type" && name.text[name.end] === ")") return false;
  if (spot.shape !== "method") return looksCalled(name);
  return hasArguments(name) ? !isDeclaration(name, spot) : looksCalled(name);
}

export const cCalls: CallRules = { ...defaultCalls, callsInText: () => isCalledInText };
