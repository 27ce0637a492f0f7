import { type Detail, symbolAt } from "@scipfed/scip/symbols";
import { isGeneratedPath, isTestPath } from "../paths.ts";
import type { UnnamedUse } from "../rules/relations.ts";
import { longestSignature } from "../rules/text.ts";
import { describeSymbol } from "./describe.ts";
import { type Document, kindOf } from "./document.ts";
import { isInTest } from "./test-code.ts";

/** The descriptors of the type that a symbol is a member of. They are empty if it is a member of none. */
export function ownerOf(descriptors: string): string {
  return descriptors.slice(0, descriptors.lastIndexOf("#", descriptors.length - 2) + 1);
}

/** Returns the function that says why a definition in this file may be needed although nothing refers to it. */
export function unnamedUsesIn(
  path: string,
  document: Document,
  detail: Detail,
): (at: number) => UnnamedUse | "generated" | undefined {
  const ofFile = isTestPath(path) ? "test" : isGeneratedPath(path) ? "generated" : undefined;
  if (ofFile) return () => ofFile;
  const types = new Map<string, number>();
  let macros = 0;
  for (const at of document.definitions) {
    const symbol = symbolAt(document, at);
    if (document.symbols[symbol]?.endsWith("#")) types.set(document.symbols[symbol] as string, symbol);
    if (kindOf(document, symbol) === "macro") macros++;
  }
  return (at) => {
    if (isInTest(document, at)) return "test";
    const symbol = symbolAt(document, at);
    const { ecosystem, name, signature } = describeSymbol(document, detail, symbol);
    const kind = kindOf(document, symbol);
    const owner = types.get(ownerOf(document.symbols[symbol] as string));
    const ownerSignature = owner === undefined ? undefined : describeSymbol(document, detail, owner).signature;
    return ecosystem.unnamedUseOf({
      document,
      at,
      name,
      kind,
      signature: signature.slice(0, longestSignature),
      ownerSignature: ownerSignature?.slice(0, longestSignature),
      otherMacros: kind === "macro" ? macros - 1 : macros,
    });
  };
}
