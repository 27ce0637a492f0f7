import { type Structure, symbolAt } from "@scipfed/scip/symbols";
import { curlySyntax, either, isLocalPath, nameWithEnding, stableNameByPath } from "../default/changes.ts";
import type { ChangeRules, StableName } from "../rules/changes.ts";
import { lastOf, type SymbolPath } from "../rules/naming.ts";
import { cargoNaming } from "./naming.ts";

/** An item of an `impl` block is a member of its type. Where the block is a trait's, the trait is part of its name. */
function stableNameOf(descriptors: SymbolPath): StableName | undefined {
  const path = cargoNaming.pathOf(descriptors);
  const last = lastOf(path);
  if (isLocalPath(path) || (last.name === "impl" && last.suffix === "type")) return undefined;
  const name = stableNameByPath(path);
  if (name.isModule && name.module === "crate") return { ...name, module: "" };
  if (path === descriptors) return name;
  const brackets = descriptors.filter(({ suffix }) => suffix === "typeParameter");
  const trait = brackets.length === 1 ? "" : (descriptors.at(-2)?.name ?? "");
  // One type may have the item once for each of its type arguments. What its lifetimes are called does not matter.
  const plain = (written: string): string => written.replace(/'\w+|\s/g, "");
  const variant = plain(brackets[0]?.name ?? "");
  return { ...name, name: `${plain(trait)} ${nameWithEnding(last)}`.trim(), variant, isPlaceless: true };
}

/** `mod parser;` ends its line too, so a wildcard is a path that leads to the module, or a second mention of it. */
function isWildcard(document: Structure, at: number): boolean {
  const { line, symbol } = document.occurrences;
  return line[at - 1] === line[at] || symbol.indexOf(symbolAt(document, at)) < at;
}

export const cargoChanges: ChangeRules = {
  syntax: {
    comment: curlySyntax.comment,
    // A string may span lines, and a quote that is not closed at once starts a lifetime.
    literal: either(
      /\b[bc]?r"[^"]*"?/,
      /\b[bc]?r#"[\s\S]*?(?:"#|$)/,
      /\b[bc]?r##+"[\s\S]*?(?:"##+|$)/,
      /"[^"\\]*(?:\\[\s\S][^"\\]*)*"?/,
      /'(?:\\.[^'\n]{0,10}|[^'\\])'/,
    ),
  },
  stableNameOf,
  overloadOf: undefined,
  reexports: { entryFiles: ["lib.rs", "mod.rs"], statement: /\bpub\s+use\b[^;]*/g, isWildcard },
  inheritsConstructors: false,
};
