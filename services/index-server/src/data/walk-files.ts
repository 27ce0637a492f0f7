import type { FilePage, Membership, Probe } from "@scipfed/store";
import type { Index, OpenFile } from "./open-file.ts";
import type { Reader } from "./reader.ts";

/** Which of a snapshot's files to visit: the ones given, those that may mention something, or those that pass a filter. */
export type FileChoice = { files: Membership[] } | { probes: readonly Probe[] } | Omit<FilePage, "from" | "limit">;

const firstListing = 16;
const longestListing = 1024;
const openedAtOnce = 16;

/** Lists further ahead as the caller goes on, since most stop early. */
async function* listInRuns(
  reader: Reader,
  index: Index,
  choice: FileChoice,
  start: string,
): AsyncGenerator<Membership[]> {
  if ("files" in choice) return yield choice.files;
  for (let from = start, size = firstListing; ; size = Math.min(size * 4, longestListing)) {
    const page = { from, limit: size + 1 };
    const files = await ("probes" in choice
      ? reader.mentions(index, choice.probes, page.from, page.limit)
      : reader.list(index, { ...choice, ...page }));
    const next = files[size];
    yield next ? files.slice(0, size) : files;
    if (next === undefined) return;
    from = next.path;
  }
}

/** Opens files a few at a time, in order of path from `from` on. */
export async function* walkFiles(
  reader: Reader,
  index: Index,
  choice: FileChoice,
  from = "",
): AsyncGenerator<OpenFile[]> {
  for await (const files of listInRuns(reader, index, choice, from)) {
    for (let start = 0; start < files.length; start += openedAtOnce) {
      yield reader.openAll(index, files.slice(start, start + openedAtOnce));
    }
  }
}
