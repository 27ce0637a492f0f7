/* Reads the literals in Python code, such as a setup.py, without running it. */

const stringsAndComments = /"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|#.*/g;

/** The expressions between the commas of a call, list or dictionary, given the code after its opening bracket. */
export function itemsOf(code: string): string[] {
  const masked = code.replace(stringsAndComments, (text) => " ".repeat(text.length));
  const items: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: mark, index } of masked.matchAll(/[,()[\]{}]/g)) {
    if (mark !== ",") depth += "([{".includes(mark) ? 1 : -1;
    if (depth < 0 || (depth === 0 && mark === ",")) {
      items.push(code.slice(start, index).trim());
      start = index + 1;
    }
    if (depth < 0) break;
  }
  return items;
}

export const literalOf = (expression = ""): string | undefined => /^[ru]?(["'])(.*?)\1\s*$/.exec(expression)?.[2];

/** The code without its comments and its strings in triple quotes. */
export function withoutProse(text: string): string {
  return text.replace(stringsAndComments, (found) => (/^(#|"""|''')/.test(found) ? "" : found));
}
