import { type Detail, isReference, isShared, parseDescriptors, symbolAt } from "@scipfed/scip/symbols";
import { descriptorsAt } from "../rules/relations.ts";
import { describeSymbol } from "./describe.ts";
import type { Document } from "./document.ts";

/*
 * Few indexers say what a variable's type is. A declaration that spells its type says it all the same. It is believed only
 * where the signature and the reference beside the name agree, so a type that is inferred, or built of several, gives nothing.
 */

const longestDeclaration = 300;

/** `: &mut a.Foo<T>` or ` *a.Foo`, from the end of the name to the end of the signature. */
const typeAfterName = /^(\??: (?:&(?:mut )?)?| \*?)(?:[\w./-]+(?:\.|::))?([\p{L}\p{N}_$]+)(?:<[^|&]*>)?$/u;
/** `Foo<T> `, up to the name. */
const typeBeforeName = /(?:^| )([\p{L}\p{N}_$]+)(?:<[^<>]*>)? $/u;

function isTypeNamed(document: Document, at: number, name: string): boolean {
  const last = isReference(document, at) ? parseDescriptors(descriptorsAt(document, at))?.at(-1) : undefined;
  return last?.suffix === "type" && last.name === name;
}

/** The symbol of the type that is written beside a definition, if that is certainly its type. */
export function declaredType(document: Document, detail: Detail, at: number): number | undefined {
  const { line, col, endCol } = document.occurrences;
  const { name, signature } = describeSymbol(document, detail, symbolAt(document, at));
  if (signature.length > longestDeclaration) return undefined;
  const word = [...signature.matchAll(/[\p{L}\p{N}_$]+/gu)].findLast(
    ({ 0: each, index }) => each === name && !signature.slice(0, index).includes(": "),
  );
  if (word === undefined) return undefined;
  const rest = signature.slice(word.index + name.length);

  const [, separator, after] = typeAfterName.exec(rest) ?? [];
  if (separator && after && line[at + 1] === line[at] && col[at + 1] === (endCol[at] as number) + separator.length) {
    // The parts of a qualified name are one or two characters apart.
    let type = at + 1;
    while (line[type + 1] === line[at] && !isTypeNamed(document, type, after) && type < at + 8) {
      const isQualifier = descriptorsAt(document, type).endsWith("/") || !isShared(document, symbolAt(document, type));
      if (!isQualifier || (col[type + 1] as number) - (endCol[type] as number) > 2) return undefined;
      type++;
    }
    return isTypeNamed(document, type, after) ? symbolAt(document, type) : undefined;
  }

  const [, before] = (rest === "" && typeBeforeName.exec(signature.slice(0, word.index))) || [];
  const isBeside = line[at - 1] === line[at] && (col[at] as number) - (endCol[at - 1] as number) <= "> ".length;
  if (before === undefined || !isBeside) return undefined;
  const named: number[] = [];
  for (let type = at - 1; type > at - 8 && line[type] === line[at]; type--) {
    if (isTypeNamed(document, type, before)) named.push(symbolAt(document, type));
  }
  return new Set(named).size === 1 ? named[0] : undefined;
}
