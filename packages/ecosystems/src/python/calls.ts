import {
  hasArguments,
  isDecorator,
  shapeBySuffix,
  skipSpace,
  startOfQualified,
  tokenBefore,
} from "../default/calls.ts";
import type { CallRules, NameInText } from "../rules/calls.ts";
import { callsByLayout } from "./guess-calls.ts";

function isCalledInText(name: NameInText): boolean {
  if (!hasArguments(name)) return isDecorator(name);
  // A setter or an overload is a reference to the first definition, and `case Point(x, y):` is a pattern.
  const start = startOfQualified(name);
  return (
    skipSpace(name.text, name.lineStart) === start || !["def", "class", "case"].includes(tokenBefore(name.text, start))
  );
}

export const pythonCalls: CallRules = {
  // scip-python spells a module as the `__init__:` inside it.
  shapeOf: (descriptors) => (descriptors.endsWith("/__init__:") ? "module" : shapeBySuffix(descriptors)),
  callsInText: () => isCalledInText,
  callsByLayout,
};
