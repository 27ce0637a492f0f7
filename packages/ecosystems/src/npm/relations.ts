import { commonUnnamedUse, referencesBeforeName } from "../default/relations.ts";
import type { UnnamedUse, Unreferenced } from "../rules/relations.ts";

/** What the language calls by itself. A name in brackets is computed, as `[Symbol.iterator]` is. */
const protocolMember = /^(toString|toJSON|valueOf|then)$|^\[/;

export function unnamedUseOf(definition: Unreferenced): UnnamedUse | undefined {
  const { name, kind } = definition;
  // Nothing but a decorator comes before the name of a class or of its member.
  const isDecorated = ["class", "method", "property"].includes(kind) && referencesBeforeName(definition).length > 0;
  if (isDecorated || ((kind === "method" || kind === "property") && protocolMember.test(name))) return "implicit";
  return commonUnnamedUse(definition);
}
