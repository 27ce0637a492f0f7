import { isModuleKind, type Kind } from "../kinds.ts";
import { longestSignature } from "../rules/text.ts";
import type { ShownSymbol } from "./fit.ts";
import { segmentsOf, type TypedName, withoutTypeArguments } from "./typed-name.ts";

/** Splits a list at its own commas, up to the bracket that closes it. */
function itemsOf(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const character of withoutTypeArguments(list)) {
    if ("([{".includes(character)) depth++;
    else if (")]}".includes(character) && --depth < 0) break;
    if (character === "," && depth === 0) items.push("");
    else items[items.length - 1] += character;
  }
  return items.filter((item) => item.trim() !== "");
}

/** A parameter's words, each without its qualifiers. Variable arguments are written like an array. */
function readParameter(text: string): { words: string[]; dimensions: number } {
  const pieces = text.split(/\[\]|\.\.\./);
  const words = pieces.flatMap((piece) => piece.split(/[^\p{L}\p{N}_$.]+/u));
  return { words: words.flatMap((word) => segmentsOf(word).at(-1) ?? []), dimensions: pieces.length - 1 };
}

/** Whether the overload takes these parameters, given as types (`String, int`) or as its id numbers it (`+1`). */
function takesParameters(typed: string, { symbol }: ShownSymbol): boolean {
  const { id, name, container, kind, signature = "" } = symbol;
  if (id.endsWith(`(${typed}).`)) return true;
  const text = withoutTypeArguments(signature.slice(0, longestSignature));
  const openings = [name, ...(kind === "constructor" && container ? [container] : [])].map((each) => `${each}(`);
  const opening = openings.find((each) => text.includes(each));
  if (opening === undefined) return false;
  const declared = itemsOf(text.slice(text.indexOf(opening) + opening.length)).map(readParameter);
  const wanted = itemsOf(typed).map(readParameter);
  return (
    wanted.length === declared.length &&
    wanted.every(
      ({ words, dimensions }, at) =>
        dimensions === declared[at]?.dimensions && words.every((word) => declared[at]?.words.includes(word)),
    )
  );
}

/**
 * How far a symbol is from what the end of a typed name asks for, where 0 is no distance: `!` asks for a macro, `()` for
 * something to call, and the types between the parentheses for one overload.
 */
export function distanceFromEnding({ exclaimed, parameters }: TypedName, found: ShownSymbol): number {
  const { name, kind } = found.symbol;
  if (exclaimed) return Number(kind !== "macro" && !name.endsWith("!"));
  if (parameters === undefined) return 0;
  // Types and variables may be called too, so only what is merely read gives way.
  if (kind === "field" || kind === "property" || isModuleKind(kind as Kind)) return 2;
  return Number(parameters !== "" && !takesParameters(parameters, found));
}
