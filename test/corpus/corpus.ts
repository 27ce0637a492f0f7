import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deserializeSCIP } from "@c4312/scip";
import { decompress } from "zstd-napi";

const folder = process.env.SCIPFED_CORPUS_DIR ?? "";

/** By index: its raw size, and the files, symbols and refs that it must be found to have. */
export const counts = JSON.parse(readFileSync(join(folder, "counts.json"), "utf8"));

/** As it is kept, compressed with zstd. */
export const corpusIndex = (name: string) => readFileSync(join(folder, `${name}.scip.zst`));

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** What generated protobuf code finds in an index, by the protocol's definitions, one line for each item. */
export function decodeIndependently(name: string) {
  const { documents } = deserializeSCIP(decompress(corpusIndex(name)));
  const files = [...new Set(documents.map(({ relativePath }) => relativePath))].sort(byBytes);
  const rank = new Map(files.map((path, at) => [path, at]));
  const firsts = new Map();
  const refs = new Set<string>();
  for (const { relativePath: path, occurrences } of documents) {
    for (const { symbol, symbolRoles, range } of occurrences) {
      if (symbol === "" || symbol.startsWith("local ")) continue;
      const [line, col, endLine, endCol] = (range.length === 3 ? range.toSpliced(2, 0, range[0]) : range).map(
        (n) => n + 1,
      );
      const known = firsts.get(symbol);
      if ((symbolRoles & 1) === 0) refs.add(`${path} ${line}:${col}-${endLine}:${endCol} ${symbol}`);
      else if (!known || (rank.get(path) - rank.get(known.path) || line - known.line || col - known.col) < 0) {
        firsts.set(symbol, { path, line, col });
      }
    }
  }
  const symbols = [...firsts].map(([symbol, { path, line, col }]) => `${path} ${line}:${col} ${symbol}`);
  return { files, symbols, refs: [...refs] };
}
