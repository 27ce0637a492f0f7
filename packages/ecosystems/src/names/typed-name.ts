/* Reads a name as people write one in any language: `map`, `Vec<T>::push`, `@acme/cart.add`, `Assert#fail(String)`. */

export interface TypedName {
  /** Without type arguments, parameters and a macro's `!`. */
  text: string;
  /** What follows the last separator. */
  name: string;
  /** The names before it, outermost first. */
  qualifiers: string[];
  /** What stood between parentheses at the end, if there were any. */
  parameters: string | undefined;
  /** It ended in `!`, which marks a macro, or is part of the name in some languages. */
  exclaimed: boolean;
}

const separator = /\.|#|:|\/|\\|->/;

/** The names between the separators that any language uses. */
export const segmentsOf = (text: string): string[] => text.split(separator).filter(Boolean);

export const endsInSeparator = (text: string): boolean => /[.#:/\\]$|->$/.test(text);

/** Takes out each `<…>` that follows a name or `::`. Text whose brackets do not pair, such as an operator, stays. */
export function withoutTypeArguments(text: string): string {
  if (!text.includes("<")) return text;
  let kept = "";
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at] as string;
    const follows = text.slice(Math.max(0, at - 9), at);
    if (character === "<" && (depth > 0 || /(?:[\p{L}\p{N}_$]|::)(?<!\boperator)$/u.test(follows))) depth++;
    else if (depth === 0) kept += character;
    else if (character === ">" && !/[-=]$/.test(follows)) depth--;
  }
  return depth === 0 ? kept.replaceAll("::::", "::").replace(/::$/, "") : text;
}

/** Splits `format(String, int)` before its parameters. The call operator's own parentheses stay in its name. */
function splitParameters(text: string): [string, string | undefined] {
  const opening = text.indexOf("(", text.includes("operator()") ? text.indexOf("operator()") + "operator()".length : 0);
  if (opening <= 0 || !text.endsWith(")")) return [text, undefined];
  return [text.slice(0, opening).trimEnd(), text.slice(opening + 1, -1).trim()];
}

/** Rewrites the forms that only one language has into the common one. */
function inCommonForm(text: string): string {
  const cast = text.startsWith("<") ? text.indexOf(" as ") : -1;
  const end = text.lastIndexOf(">::");
  // Rust's `<Value as Serialize>::serialize` names the type, and then the trait by its last segment.
  const [type, trait] = [text.slice(1, cast), text.slice(cast + " as ".length, end)];
  const common =
    cast > 0 && end > cast ? `${type}::${segmentsOf(withoutTypeArguments(trait)).at(-1)}${text.slice(end + 1)}` : text;
  return common
    .replace(/^(?:(?:crate|self|super)::)+/, "")
    .replace(/\(\*?(\w+)\)\.(?=\w)/, "$1.")
    .replace(/(?<=^|[.#])(?:<init>|<constructor>)(?=$|\()/, "constructor");
}

export function readTypedName(typed: string): TypedName {
  const [called, parameters] = splitParameters(inCommonForm(typed.trim()));
  const exclaimed = /\w!$/.test(called);
  const text = withoutTypeArguments(exclaimed ? called.slice(0, -1) : called);
  const segments = segmentsOf(text);
  return { text, name: segments.at(-1) ?? text, qualifiers: segments.slice(0, -1), parameters, exclaimed };
}
