import { isDefinition, symbolAt } from "@scipfed/scip/symbols";
import { type Document, kindOf } from "../analysis/document.ts";
import { commonUnnamedUse, referencesBeforeName } from "../default/relations.ts";
import { isModuleKind } from "../kinds.ts";
import type { UnnamedUse, Unreferenced, UnseenUses } from "../rules/relations.ts";
import type { IndexedText } from "../rules/text.ts";

/** What the language calls by itself. A name in brackets is computed, as `[Symbol.iterator]` is. */
const protocolMember = /^(toString|toJSON|valueOf|then)$|^\[/;

export function unnamedUseOf(definition: Unreferenced): UnnamedUse | undefined {
  const { name, kind } = definition;
  // Nothing but a decorator comes before the name of a class or of its member.
  const isDecorated = ["class", "method", "property"].includes(kind) && referencesBeforeName(definition).length > 0;
  if (isDecorated || ((kind === "method" || kind === "property") && protocolMember.test(name))) return "implicit";
  return commonUnnamedUse(definition);
}

/** scip-typescript relates methods and properties to what they override, and never accessors. */
export function overridesUnstated(member: string): string[] {
  const name = /^`<[gs]et>([\w$]+)`\(\)\.$/.exec(member)?.[1];
  return name === undefined ? [] : [`${name}.`, `\`<get>${name}\`().`, `\`<set>${name}\`().`];
}

/** The name of a type's member, or of a property of an unnamed type, which the indexer numbers. */
function memberNameOf(descriptors: string): string | undefined {
  if (!descriptors.includes("#") && !descriptors.includes(":")) return undefined;
  const last = /[#:./]([\w$]+)(\(\)\.|\.|:)$/.exec(descriptors.slice(-200));
  return last?.[2] === ":" ? last[1]?.replace(/\d{1,6}$/, "") : last?.[1];
}

/** Whether an occurrence stands alone between commas or braces, comments aside. */
function standsAlone({ occurrences }: Document, at: number, source: IndexedText): boolean {
  const start = source.offsetOf(occurrences.line[at] as number, occurrences.col[at] as number);
  const end = source.offsetOf(occurrences.endLine[at] as number, occurrences.endCol[at] as number);
  return source.text[start - 1] !== "." && /^\s*([,}]|\/[/*])/.test(source.text.slice(end, end + 200));
}

/**
 * Where `{ error }` has a declared type, the index has a reference to that type's `error` and none to the value. A value
 * from another file is seen where it is imported.
 */
export const unseenUses: UnseenUses = {
  reason: "shorthand_property",
  readsSource: true,
  appliesTo(document, symbol) {
    const kind = kindOf(document, symbol);
    const isType = kind === "interface" || kind === "type";
    const descriptors = document.symbols[symbol] as string;
    return !isType && !isModuleKind(kind) && /\/[\w$]+(\(\)\.|[.#])$/.test(descriptors.slice(-200));
  },
  *namesIn(document, source) {
    const names = document.symbols.map(memberNameOf);
    for (let at = 0; at < document.occurrences.count; at++) {
      const name = names[symbolAt(document, at)];
      if (name && !isDefinition(document, at) && (!source || standsAlone(document, at, source))) yield name;
    }
  },
};
