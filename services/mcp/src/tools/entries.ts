import type { Data } from "@scipfed/client";
import {
  abridge,
  onServer,
  type Place,
  placeOf,
  positionAfterPath,
  printable,
  qualifiedName,
} from "@scipfed/client/navigation";
import type { LocatedSymbol } from "@scipfed/protocol";
import type { Entry } from "../tool.ts";

/* How tools word their results. */

/** How many entries to ask the API for: about as many of the shortest as fit in one reply. */
export const pageSize = 250;

/** One line that starts with the `repo` and the position that other tools take. */
export function entryAt({ repo, server, path, fileId, ...position }: Place, text: string): Entry {
  const hidden = fileId === undefined ? "" : ` (${path})`;
  return {
    repo,
    text: printable(`${repo} ${fileId ?? path}${positionAfterPath(position)}${hidden}${onServer(server)} ${text}`),
  };
}

export function symbolEntry({ repo_id, symbol, server }: LocatedSymbol, signatureLength = 140): Entry {
  const origin = onServer(server);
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

/** The lines that a reply of `/v1/source` holds. */
export function linesOf({ text, from_line, to_line }: Data<"GET", "/v1/source">): string[] {
  return text.split(/\r?\n/).slice(0, Math.max(0, to_line - from_line + 1));
}
