import { constants } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { resolve } from "node:path";
import type { Warning } from "@scipfed/protocol";
import { pathWithin } from "./workspace.ts";

const maxSourceBytes = 8 * 1024 * 1024;

type Refusal = "source_missing" | "source_outside_checkout" | "source_too_large" | "source_not_text";

export interface SourceReader {
  /** The text of a file, by its path from the top of the checkout. */
  textOf(path: string): Promise<string | undefined>;
  /** The files that were left without text so far. */
  warnings(): Warning[];
}

/** A UTF-8 byte-order mark stays, so that the text is the file's. */
function decode(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  return bytes[0] === 0xfe && bytes[1] === 0xff ? new TextDecoder("utf-16be").decode(bytes) : bytes.toString();
}

async function read(top: string, path: string): Promise<{ text: string } | Refusal> {
  // Git's own folder is not part of the checkout, and CI systems keep their credentials in it.
  const isInside = (full: string): boolean => !/(^|\/)\.git(\/|$)/i.test(pathWithin(top, full) ?? ".git");
  if (!isInside(resolve(top, path))) return "source_outside_checkout";
  const real = await realpath(resolve(top, path));
  if (!isInside(real)) return "source_outside_checkout";
  const file = await open(real, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const stats = await file.stat();
    if (!stats.isFile()) return "source_not_text";
    if (stats.size > maxSourceBytes) return "source_too_large";
    const text = decode(await file.readFile());
    return text.includes("\0") ? "source_not_text" : { text };
  } finally {
    await file.close();
  }
}

/** An index is not trusted with its paths: nothing outside `top` is opened, whether by `..`, by name or by a link. */
export function sourceReader(top: string): SourceReader {
  const refused = new Map<Refusal, Set<string>>();
  return {
    async textOf(path) {
      const result = await read(top, path).catch((): Refusal => "source_missing");
      if (typeof result !== "string") return result.text;
      refused.set(result, (refused.get(result) ?? new Set<string>()).add(path));
      return undefined;
    },
    warnings: () => [...refused].map(([code, paths]) => ({ code, count: paths.size, example: [...paths][0] })),
  };
}
