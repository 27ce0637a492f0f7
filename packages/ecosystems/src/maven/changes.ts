import { defaultChanges } from "../default/changes.ts";
import { withoutTypeArguments } from "../names/typed-name.ts";
import type { ChangeRules } from "../rules/changes.ts";
import { longestSignature } from "../rules/text.ts";
import { parameterTypes } from "./matching.ts";

/** The parameters' types as the virtual machine has them: without type arguments, and each variable as its bound. */
function overloadOf(signature: string): string {
  const plain = signature.slice(0, longestSignature).replace(/^@.*\n/gm, "");
  const declared = /^(?:[a-z]+ )*<([^(]*)> /.exec(plain)?.[1] ?? "";
  const bounds = new Map(
    Array.from(declared.matchAll(/\b(\w+) extends ([\w.]+)/g), ([, variable, bound]) => [variable, bound]),
  );
  const erased = (name: string): string => bounds.get(name) ?? (/^[A-Z]\d?$/.test(name) ? "Object" : name);
  const types = parameterTypes(plain) ?? [];
  return types.map((type) => withoutTypeArguments(type.replace("...", "[]")).replace(/^[\w.]+/, erased)).join();
}

export const mavenChanges: ChangeRules = {
  ...defaultChanges,
  overloadOf,
  // These speak to the compiler about the body.
  plainSignature: (signature) =>
    signature
      .replace(/^@(?:Override|SuppressWarnings|SafeVarargs)\b.*\n/gm, "")
      .replace(/(?<=[(,] ?)final |\b(?:synchronized|strictfp|native) /g, ""),
};
