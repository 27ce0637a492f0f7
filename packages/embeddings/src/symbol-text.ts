/** Raise it with any change to what `textOf` gives, and servers embed their symbols again. */
export const wordingVersion = 1;

/** In characters. A signature is dense in tokens, and a long one would leave the documentation no room. */
const longest = { name: 100, signature: 160, documentation: 600 };

/** What a repository shows of a symbol. */
interface ShownSymbol {
  name: string;
  container?: string | undefined;
  signature?: string | undefined;
  documentation?: string | undefined;
}

const wordStart = /(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu;

/** `parseHTTPHeader_v2` gives `parse HTTP Header v2`. A name with no letters, such as an operator, stays as it is. */
function inWords(name: string): string {
  const start = name.slice(0, longest.name);
  return (
    start
      .replace(wordStart, " ")
      .replace(/[^\p{L}\p{M}\p{N}]+/gu, " ")
      .trim() || start
  );
}

const onOneLine = (text: string, length: number): string =>
  text
    .slice(0, length * 4)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .slice(0, length);

/** The text that stands for a symbol: a line each for its container and name, its signature and its documentation. */
export function textOf({ name, container = "", signature = "", documentation = "" }: ShownSymbol): string {
  const lines = [
    onOneLine(`${inWords(container)} ${inWords(name)}`, 2 * longest.name) || "unnamed",
    onOneLine(signature, longest.signature),
    onOneLine(documentation, longest.documentation),
  ];
  // A cut may have split a pair of surrogates, which endpoints refuse.
  return lines.filter(Boolean).join("\n").toWellFormed();
}
