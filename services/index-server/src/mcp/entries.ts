import { abridge, type Place, placeOf, printable, qualifiedName } from "@scipfed/client/navigation";
import type { LocatedSymbol } from "@scipfed/protocol";
import type { Entry } from "./tool.ts";

/** One line that starts with the `repo` and the position that other tools take. */
export function entryAt({ repo, path, fileId, line, col }: Place, text: string): Entry {
  const hidden = fileId === undefined ? "" : ` (${path})`;
  return { repo, text: printable(`${repo} ${fileId ?? path}:${line}:${col}${hidden} ${text}`) };
}

export function symbolEntry({ repo_id, symbol, server }: LocatedSymbol, signatureLength = 140): Entry {
  const origin = server ? ` (on ${server})` : "";
  const signature = symbol.signature && signatureLength > 0 ? ` | ${abridge(symbol.signature, signatureLength)}` : "";
  return entryAt(
    placeOf(repo_id, symbol),
    `${symbol.kind} ${abridge(qualifiedName(symbol), 200)}${origin}${signature}`,
  );
}

/** With the id, and the documentation indented so that none of its lines can pass for a result. */
export function describedEntry(located: LocatedSymbol): Entry {
  const { id, documentation = "" } = located.symbol;
  const { repo, text } = symbolEntry(located, 1000);
  const details = [printable(`id: ${id}`), ...documentation.split(/\r?\n/).filter((line) => line.trim() !== "")];
  return { repo, text: [text, ...details.map((line) => `  ${line}`)].join("\n") };
}
