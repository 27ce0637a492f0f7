import type { Client, Data } from "@scipfed/client";
import type { SnapshotAddress } from "../links.ts";

export type Occurrence = Data<"GET", "/v1/source">["occurrences"][number];

/** A file longer than this is shown a stretch at a time. */
export const stretchLines = 5000;

export interface Stretch {
  text: string;
  language: string | undefined;
  from: number;
  to: number;
  lineCount: number;
  occurrences: Occurrence[];
}

export function stretchStart(line: number): number {
  return line - ((line - 1) % stretchLines);
}

/** Reads on where the server cut a reply, from the snapshot that the first reply came from. */
export async function readStretch(
  client: Client,
  { from, ...place }: SnapshotAddress & { path: string; from: number },
  signal: AbortSignal,
): Promise<Stretch> {
  const last = from + stretchLines - 1;
  const lines: string[][] = [];
  const occurrences: Occurrence[][] = [];
  for (let next = from, { seq } = place; ; ) {
    const { data, meta } = await client.get(
      "/v1/source",
      { ...place, seq, from_line: next, to_line: last },
      { signal },
    );
    lines.push(data.text.split(/\r?\n/).slice(0, data.to_line - next + 1));
    occurrences.push(data.occurrences);
    if (data.to_line >= Math.min(last, data.line_count) || data.to_line < next) {
      const extent = { from, to: data.to_line, lineCount: data.line_count };
      return {
        ...extent,
        text: lines.flat().join("\n"),
        language: data.file.language,
        occurrences: occurrences.flat(),
      };
    }
    [next, seq] = [data.to_line + 1, meta.sync_seq];
  }
}
