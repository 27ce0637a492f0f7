import { gapWarnings, isInDoubt, missingSources } from "@scipfed/client/navigation";
import type { Meta } from "@scipfed/protocol";
import { endWith } from "../exit-codes.ts";
import { note, print, printJson } from "../output.ts";
import type { Invocation } from "../remote/remote-command.ts";

interface Answer {
  /** For `--format json`. */
  data: object;
  lines: string[];
  meta: Meta;
  /** What to say if there are no results. */
  ifEmpty: string;
  /** What to say in its place if the server doubts that there are none. */
  ifEmptyInDoubt?: string;
  /** What to say if there is more than this. */
  ifCut?: string | false;
}

/** What a command's invocation says about how to print. */
export type Presenting = Pick<Invocation<unknown, string>, "flags" | "report">;

/** Prints one reply. `earlier` counts the lines of it that have been printed already. */
export async function present(
  { flags: { format }, report }: Presenting,
  { data, lines, meta, ifEmpty, ifEmptyInDoubt = ifEmpty, ifCut }: Answer,
  earlier = 0,
): Promise<void> {
  const { timestamp: _timestamp, cursor: _cursor, has_more: _hasMore, ...lasting } = meta;
  const checkout = await report();
  if (format === "json") printJson({ ...data, meta: { ...lasting, checkout: checkout?.fields } });
  else if (!(await print(lines))) return;
  if (ifCut) note(ifCut);
  for (const line of missingSources(meta)) note(line);
  for (const { message } of [...(meta.by_words ?? []), ...(meta.notices ?? [])]) note(message);
  if (meta.freshness && meta.freshness !== "fresh" && meta.indexed_at) {
    note(
      `The index is ${meta.freshness}: it was made on ${new Date(meta.indexed_at * 1000).toISOString().slice(0, 10)}.`,
    );
  }
  if (lines.length + earlier === 0) {
    note(isInDoubt(meta) ? ifEmptyInDoubt : ifEmpty);
    endWith(meta.incomplete ? "unreachable" : "notFound");
  }
  for (const line of gapWarnings(meta)) note(line);
  for (const line of checkout?.sentences ?? []) note(line);
}
