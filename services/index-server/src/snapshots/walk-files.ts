import type { FilePage, Membership, Probe } from "@scipfed/store";
import type { OpenFile, OpenSnapshot } from "./open-file.ts";
import type { Reader } from "./reader.ts";

/** Which of a snapshot's files to visit: the ones given, those that may mention or define something, or a filter's. */
export type FileChoice =
  | { files: Membership[] }
  | { probes: readonly Probe[] }
  | { defining: readonly Probe[] }
  | Omit<FilePage, "from" | "limit">;

const firstListing = 16;
const longestListing = 1024;
const openedAtOnce = 16;
const openedAtOnceIfLarge = 2;

/** Lists further ahead as the caller goes on, since most stop early. */
async function* listInRuns(
  reader: Reader,
  snapshot: OpenSnapshot,
  choice: FileChoice,
  start: string,
): AsyncGenerator<Membership[]> {
  if ("files" in choice) return yield choice.files;
  function list(from: string, limit: number): Promise<Membership[]> {
    if ("probes" in choice) return reader.mentions(snapshot, choice.probes, from, limit);
    if ("defining" in choice) return reader.definers(snapshot, choice.defining, from, limit);
    return reader.list(snapshot, Object.assign({}, choice, { from, limit }));
  }
  // Each listing runs every probe again, so many probes are run as seldom as can be.
  const first = "probes" in choice && choice.probes.length > firstListing ? longestListing : firstListing;
  for (let from = start, size = first; ; size = Math.min(size * 4, longestListing)) {
    const files = await list(from, size + 1);
    const next = files[size];
    yield next ? files.slice(0, size) : files;
    if (next === undefined) return;
    from = next.path;
  }
}

/** Opens files a few at a time, in order of path from `from` on. */
export async function* walkFileRuns(
  reader: Reader,
  snapshot: OpenSnapshot,
  choice: FileChoice,
  from = "",
): AsyncGenerator<OpenFile[]> {
  const atOnce = reader.heavy ? openedAtOnceIfLarge : openedAtOnce;
  for await (const files of listInRuns(reader, snapshot, choice, from)) {
    for (let start = 0; start < files.length; start += atOnce) {
      yield reader.openAll(snapshot, files.slice(start, start + atOnce));
    }
  }
}

/** The same one at a time, giving other requests their turn between files. */
export async function* walkFiles(...walk: Parameters<typeof walkFileRuns>): AsyncGenerator<OpenFile> {
  const [reader] = walk;
  for await (const files of walkFileRuns(...walk)) {
    for (const open of files) {
      const waiting = reader.pause();
      if (waiting) await waiting;
      yield open;
    }
  }
}
