/* Tells a call from a mention by the text around a name. It knows the C family, Python, Go and Rust. */

const maxTypeArguments = 2000;

export function looksCalled(text: string, start: number, end: number): boolean {
  if (text[end] === "`") return true;
  let at = end;
  if (text[at] === "!") at++;
  if (text.startsWith("?.", at) || text.startsWith("::<", at)) at += 2;
  if (text[at] === "<") at = afterTypeArguments(text, at);
  while (text[at] === " " || text[at] === "\t") at++;
  if (text[at] === "(") return true;
  return text[end] !== "." && /(\bnew +|(^|\n)[ \t]*@)$/.test(text.slice(Math.max(0, start - 40), start));
}

/** Returns `from` if what follows is a comparison. */
function afterTypeArguments(text: string, from: number): number {
  const end = Math.min(text.length, from + maxTypeArguments);
  for (let at = from, depth = 0; at < end; at++) {
    const character = text[at];
    if (character === "<") depth++;
    else if (character === ">" && text[at - 1] !== "=" && text[at - 1] !== "-" && --depth === 0) return at + 1;
    else if ((character === "&" || character === "|") && text[at + 1] === character) break;
  }
  return from;
}

/** For languages that call a method without parentheses: whether the name is only imported or passed on. */
export function looksMentioned(text: string, lineStart: number, start: number): boolean {
  return (
    text.startsWith("::", start - 2) || /^\s*import\s/.test(text.slice(lineStart, Math.min(start, lineStart + 80)))
  );
}
