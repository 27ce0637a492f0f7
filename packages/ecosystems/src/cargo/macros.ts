import type { UnseenUses } from "../rules/relations.ts";

/* rust-analyzer records no occurrence in the body of a `macro_rules!`, so the names there are read from the text. */

/** The start of a comment or a string, a character, a word with any `$` before it, or punctuation that matters here. */
const token = /\/[/*]|b?r#{0,16}"|"|'(?:\\.|[^\\'])'|\$?[\p{L}\p{N}_]+|::|[!.()[\]{}]/gu;

/** Where the comment or string that opens with this token ends. Nothing if the token opens none. */
function endOfSkipped(text: string, opening: string, from: number): number | undefined {
  if (opening === '"') {
    let at = from;
    while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
    return at + 1;
  }
  const isRaw = opening.endsWith('"');
  if (!isRaw && opening[0] !== "/") return undefined;
  const endOfComment = opening === "//" ? "\n" : "*/";
  const closing = isRaw ? `"${opening.replace(/[^#]/g, "")}` : endOfComment;
  const at = text.indexOf(closing, from);
  return at < 0 ? text.length : at + closing.length;
}

function tokensOf(text: string): string[] {
  const tokens: string[] = [];
  token.lastIndex = 0;
  for (let found = token.exec(text); found; found = token.exec(text)) {
    const end = endOfSkipped(text, found[0], token.lastIndex);
    if (end === undefined) tokens.push(found[0]);
    else token.lastIndex = end;
  }
  return tokens;
}

/** The tokens of the bracketed group that opens at `start`. */
function groupAt(tokens: readonly string[], start: number): string[] {
  let end = start;
  let depth = 0;
  do {
    const each = tokens[end++];
    if (each === "(" || each === "[" || each === "{") depth++;
    else if (each === ")" || each === "]" || each === "}") depth--;
  } while (depth > 0 && end < tokens.length);
  return tokens.slice(start, end);
}

/**
 * The words in the bodies of a file's macros. A body with `Type::$name` or `value.$name` uses what its arguments name,
 * so the words that the file passes to such a macro count too.
 */
function* namesInMacros(text: string): Generator<string> {
  if (!text.includes("macro_rules")) return;
  const tokens = tokensOf(text);
  const forwarding = new Set<string | undefined>();
  for (let at = 0; at < tokens.length; at++) {
    const defines = tokens[at] === "macro_rules";
    if (tokens[at + 1] !== "!" || !(defines || forwarding.has(tokens[at]))) continue;
    const group = groupAt(tokens, at + (defines ? 3 : 2));
    const forwards = (each: string, nth: number): boolean =>
      each[0] === "$" && (group[nth - 1] === "::" || group[nth - 1] === ".");
    if (defines && group.some(forwards)) forwarding.add(tokens[at + 2]);
    yield* group.filter((each) => /^[\p{L}_]/u.test(each));
    at += group.length;
  }
}

export const unseenUses: UnseenUses = {
  reason: "macro_body",
  readsSource: true,
  inFilesWith: "macro",
  appliesTo: () => true,
  // By convention, a module such as `__private` is public only so that the crate's macros can reach it.
  isMeantFor: (descriptors) => /(^|\/)__\w{0,100}\//.test(descriptors),
  namesIn: (_, source) => namesInMacros(source?.text ?? ""),
};
