import type { LanguageFn } from "highlight.js";
import { createLowlight } from "lowlight";

/** A run of text in one colour, which is a CSS class. */
export interface Token {
  text: string;
  colour?: string | undefined;
}

/** Splits text into lines of tokens, which join to give each line back without its ending. */
export type Colouring = (text: string) => Token[][];

const scopes: [string, string[]][] = [
  ["keyword", ["keyword", "literal", "language_", "meta"]],
  ["string", ["string", "regexp"]],
  ["number", ["number", "symbol"]],
  ["comment", ["comment"]],
  ["type", ["type", "built_in", "class_"]],
  ["function", ["function_"]],
  ["plain", ["subst"]],
];

const colours = new Map(scopes.flatMap(([colour, names]) => names.map((name) => [name, `syntax-${colour}`] as const)));

/** Some grammars take quadratic time on a long line, as minified code has. */
const longestColouredLine = 2000;

type Tree = ReturnType<ReturnType<typeof createLowlight>["highlight"]>["children"];

function* flatten(nodes: Tree, inherited?: string): Generator<Token> {
  for (const node of nodes) {
    if (node.type === "text") yield { text: node.value, colour: inherited };
    if (node.type !== "element") continue;
    const names = [node.properties.className].flat().map((name) => String(name).replace("hljs-", ""));
    const own = names.map((name) => colours.get(name)).find(Boolean);
    yield* flatten(node.children, inherited === "syntax-comment" ? inherited : (own ?? inherited));
  }
}

export function colouringOf(grammar: LanguageFn | undefined): Colouring {
  const lowlight = grammar && createLowlight({ code: grammar });
  return (whole) => {
    const text = whole.replaceAll("\r\n", "\n");
    const plain = !lowlight || text.split("\n").some((line) => line.length > longestColouredLine);
    const lines: Token[][] = [[]];
    for (const token of plain ? [{ text }] : flatten(lowlight.highlight("code", text).children)) {
      for (const [index, piece] of token.text.split("\n").entries()) {
        if (index > 0) lines.push([]);
        if (piece) lines.at(-1)?.push({ ...token, text: piece });
      }
    }
    return lines;
  };
}
