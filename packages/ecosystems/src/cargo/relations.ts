import { symbolAt } from "@scipfed/scip/symbols";
import type { Document } from "../analysis/document.ts";
import { isMain, referencesBeforeName } from "../default/relations.ts";
import { descriptorsAt, type UnnamedUse, type Unreferenced } from "../rules/relations.ts";
import { traitItemOf } from "./implementations.ts";

/** The modules that a symbol lies in, such as `de/value/`. */
const modulesOf = (descriptors: string): string => /^(?:[^/#.:!([`]+\/)*/.exec(descriptors)?.[0] ?? "";

/**
 * What a macro makes, and a tuple's field, is described in its own file and has no definition. Until version 1.85 a symbol
 * was described in the first file that used it, so a file that describes anything foreign to it is not believed.
 */
export function definedUnseen(document: Document, described: readonly number[]): number[] {
  const { symbols, symbolPackages } = document;
  const homes = new Set<string>();
  for (const at of document.definitions) {
    const modules = modulesOf(descriptorsAt(document, at));
    homes.add(`${symbolPackages[symbolAt(document, at)]} ${modules === "crate/" ? "" : modules}`);
  }
  function isAtHome(symbol: number): boolean {
    const modules = modulesOf(symbols[symbol] as string).split("/", 32);
    let home = `${symbolPackages[symbol]} `;
    for (const name of modules) {
      if (homes.has(home)) return true;
      home += `${name}/`;
    }
    return false;
  }
  if (!described.every(isAtHome)) return [];
  // `Self` names its `impl` block, which is no item. A module is defined by a file of its own.
  return described.filter((symbol) => !/[\]/]$/.test(symbols[symbol] as string));
}

/** A package's library, programs, tests and examples are crates of their own, whose symbols are spelled alike. */
export function definesApart(descriptors: string): boolean {
  return !descriptors.endsWith("/");
}

export function unnamedUseOf(definition: Unreferenced): UnnamedUse | undefined {
  const { document, at, name, signature } = definition;
  if (traitItemOf(descriptorsAt(document, at))) return "override";
  if (isMain(definition) || /\bextern "|^proc_macro /.test(signature)) return "entry_point";
  // An attribute that is a macro may register the item, as a route or the like. A leading underscore says "unused on purpose".
  const isMacro = (descriptors: string): boolean => /[:!]$/.test(descriptors) && !/(^|\/)derive:$/.test(descriptors);
  const hasAttribute = definition.kind === "function" && referencesBeforeName(definition).some(isMacro);
  if (hasAttribute || name.startsWith("_")) return "implicit";
  // What a macro's body names is not indexed. A macro can name the private items of its own file.
  return definition.otherMacros > 0 && !signature.startsWith("pub") ? "untracked" : undefined;
}
