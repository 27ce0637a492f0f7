import {
  argumentsAt,
  defaultCalls,
  followsNew,
  looksCalledWithoutParentheses,
  startOfQualified,
} from "../default/calls.ts";
import type { CallRules, NameInText, Spot } from "../rules/calls.ts";

/** `new Task() { … }` names only the type that it extends. `new Task[3]` makes an array, and calls nothing. */
function isCalledInJava(name: NameInText, { shape }: Spot): boolean {
  return argumentsAt(name.text, name.end) >= 0 && (shape === "method" || (shape === "type" && followsNew(name)));
}

/** Scala can call a method without parentheses, and a document need not say which language it is in. */
function isCalledOnTheJvm(name: NameInText, spot: Spot): boolean {
  const { text, end } = name;
  const isAnnotation = text[startOfQualified(name) - 1] === "@";
  return !isAnnotation && !text.startsWith("::", end) && looksCalledWithoutParentheses(name, spot);
}

export const mavenCalls: CallRules = {
  ...defaultCalls,
  callsInText: ({ language }) => (language === "java" ? isCalledInJava : isCalledOnTheJvm),
};
