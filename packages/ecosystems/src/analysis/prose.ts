/** An indexer's words about a symbol, with the signature told apart from the documentation. */
export interface Prose {
  signature: string;
  documentation: string;
}

interface Described {
  signature: string;
  documentation: readonly string[];
}

/** scip-python and scip-go write a module's signature without a fence. */
const bareSignature = /^(\(module\)|package) [\p{L}\p{N}_.-]+$/u;

function splitFence(text: string): { code: string; rest: string } | undefined {
  if (!text.startsWith("```")) return bareSignature.test(text) ? { code: text, rest: "" } : undefined;
  const start = text.indexOf("\n");
  const end = text.indexOf("\n```", start);
  return start < 0 || end < 0 ? undefined : { code: text.slice(start + 1, end).trim(), rest: text.slice(end + 4) };
}

/** A fence that opens the first documentation string is the signature, unless a different one was given. */
export function splitProse({ signature, documentation }: Described): Prose {
  if (documentation.length === 0) return { signature, documentation: "" };
  const fence = splitFence(documentation[0] as string);
  const paragraphs = fence?.code.includes(signature.trim()) ? [fence.rest, ...documentation.slice(1)] : documentation;
  return {
    signature: signature || (fence?.code ?? ""),
    documentation: paragraphs
      .map(dedent)
      .filter((text) => text !== "" && text !== "---")
      .join("\n\n"),
  };
}

/** Python docstrings keep their source's indentation, which Markdown would read as code. */
function dedent(text: string): string {
  const indent = /^\n( +)/.exec(text)?.[1];
  return (indent ? text.replaceAll(`\n${indent}`, "\n") : text).trim();
}
