import { createHmac } from "node:crypto";
import { parseSymbol } from "@scipfed/scip";
import { keyOf } from "@scipfed/store";

/** Keyed hashes that stand for what one repository hides. They last as long as the server's secret. */
export interface Aliases {
  symbol(id: string): string;
  /** The posting key under which the symbol behind an alias is to be found, if the text is an alias at all. */
  keyOf(alias: string): number | undefined;
  file(path: string): string;
  name(name: string): string;
  content(hash: string): string;
}

const hashBytes = 12;

export function createAliases(key: Buffer, repo: string): Aliases {
  const hash = (purpose: string, text: string | Buffer): Buffer =>
    createHmac("sha256", key).update(`${repo} ${purpose} `).update(text).digest();
  // Masked by the hash before it, the posting key neither confirms a guess nor shows that two symbols are of one family.
  const maskOf = (alias: Buffer): number => hash("mask", alias.subarray(0, hashBytes)).readInt32BE();

  return {
    symbol(id) {
      const alias = hash("symbol", id);
      alias.writeInt32BE(keyOf(parseSymbol(id)) ^ maskOf(alias), hashBytes);
      return `sym_${alias.toString("hex", 0, hashBytes + 4)}`;
    },
    keyOf(text) {
      if (!/^sym_[\da-f]{32}$/.test(text)) return undefined;
      const alias = Buffer.from(text.slice("sym_".length), "hex");
      return alias.readInt32BE(hashBytes) ^ maskOf(alias);
    },
    file: (path) => `file_${hash("file", path).toString("hex", 0, hashBytes)}`,
    name: (name) => `name_${hash("name", name).toString("hex", 0, 6)}`,
    content: (content) => hash("content", content).toString("hex", 0, 16),
  };
}
