import type { Ecosystem } from "../ecosystem.ts";
import { isTypeKind, type Kind } from "../kinds.ts";
import { isClosing, isOpening, tokensOf, unformatted } from "./tokens.ts";

/** What has been read inside one pair of brackets. */
interface Level {
  done: string[];
  /** The members of the union that is being read. The last one is still growing. */
  union: string[][];
}

const separators = new Set([",", ":", "=", "?", "extends"]);

/** Past this depth the order is kept, which bounds the cost of joining the same words at every level. */
const deepestSorted = 16;

function endUnion(level: Level): string[] {
  const members = level.union.map((words) => words.join(" ")).filter(Boolean);
  level.done.push(members.sort().join(" | "));
  level.union = [[]];
  return level.done;
}

/** Compilers print a union's members in the order in which they first met them, which an edit anywhere can change. */
function withSortedUnions(words: readonly string[]): string {
  const levels: Level[] = [{ done: [], union: [[]] }];
  for (const [at, word] of words.entries()) {
    const level = levels.at(-1) as Level;
    const isArrow = word === ">" && (words[at - 1] === "=" || words[at - 1] === "-");
    if (levels.length > deepestSorted) return words.join(" ");
    if (isOpening(word) || word === "<") levels.push({ done: [word], union: [[]] });
    else if (isArrow || separators.has(word)) endUnion(level).push(word);
    else if ((isClosing(word) || word === ">") && levels.length > 1) {
      levels.pop();
      levels
        .at(-1)
        ?.union.at(-1)
        ?.push([...endUnion(level), word].join(" "));
    } else if (word === "|") level.union.push([]);
    else level.union.at(-1)?.push(word);
  }
  return levels.flatMap(endUnion).join(" ");
}

/** The same for two signatures that differ only in formatting. A type's members are left out, having their own. */
export function comparableSignature({ syntax, plainSignature }: Ecosystem, signature: string, kind: Kind): string {
  // A signature's lines are no statements, and the semicolons in it part the members of a type.
  const inline = { ...syntax, isIndented: false, hasOptionalSemicolons: false };
  const tokens = tokensOf(plainSignature?.(signature) ?? signature, syntax).map((token) =>
    token.text === ";" ? { ...token, text: "," } : token,
  );
  const words = unformatted(tokens, inline);
  if (words.at(-1) === ",") words.pop();
  const members = isTypeKind(kind) && kind !== "type" ? words.indexOf("{") : -1;
  return withSortedUnions(members < 0 ? words : words.slice(0, members));
}
