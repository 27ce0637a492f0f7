import { ScipfedError } from "@scipfed/client";
import { gapWarnings, missingSources, printable } from "@scipfed/client/navigation";
import type { Answer, Entry } from "./tool.ts";

/** About 4,000 tokens: paths and code take a token for every three bytes or so. */
const maxReplyBytes = 12_000;

/** A longer entry is cut, so that it leaves room for whatever else a reply must say. */
export const maxEntryBytes: number = maxReplyBytes / 2;

/** Kept free for the line about the indexes' age. */
export const ageBytes = 900;

/** How many gaps or notes a reply names before it counts the rest. */
const mostNamed = 5;

/** Where a reply starts: a page of the API, and how many of its entries earlier replies have shown. */
export interface ReplyStart {
  skip: number;
  cursor: string | undefined;
}

export function parseCursor(text: string | undefined): ReplyStart {
  const [, skip, cursor] = /^(\d{1,6})\.(.*)$/s.exec(text || "0.") ?? [];
  if (skip === undefined) throw new ScipfedError("invalid_cursor", "Pass a cursor exactly as a reply gave it");
  return { skip: Number(skip), cursor: cursor || undefined };
}

/** Safe to show, and no longer than `bytes`. Only line feeds that are in the text as such stay. */
export function clip(text: string, bytes: number): string {
  const clean = Buffer.from(text.split("\n").map(printable).join("\n"));
  const mark = " … (cut)";
  if (clean.length <= bytes) return clean.toString();
  return clean.toString("utf8", 0, bytes - Buffer.byteLength(mark) - 2).replace(/\ufffd$/, "") + mark;
}

/** The lines of a reply: as many entries as fit, and how to get the rest. */
export function fitReply(answer: Answer, { skip, cursor }: ReplyStart): { lines: string[]; shown: Entry[] } {
  const { meta } = answer;
  const heading = clip(printable(answer.heading), 600);
  const asLines = (texts: Answer["remarks"] = []): string[] =>
    texts.flatMap((text) => (text ? clip(printable(text), 500) : []));
  const byWords = meta?.by_words?.map(({ message }) => message) ?? [];
  if (byWords.length > mostNamed) {
    byWords.splice(mostNamed - 1, byWords.length, `There are ${byWords.length - mostNamed + 1} more such notes.`);
  }
  // The gaps stand before the results, where they qualify the heading and cannot be overlooked after a long list.
  const gaps = asLines(meta && [missingSources(meta).join(" "), ...gapWarnings(meta, mostNamed), ...byWords]);
  const remarks = asLines([...(meta?.notices?.map(({ message }) => message) ?? []), ...(answer.remarks ?? [])]);
  const nextPage = meta?.has_more ? meta.cursor : undefined;
  const goOn = (next: string): string =>
    `Cut here: there is more. Call again with the same arguments and cursor "${next}".`;
  const longestEnd = goOn(`999999.${cursor ?? ""}${nextPage ?? ""}`);
  let room = maxReplyBytes - ageBytes - Buffer.byteLength([heading, ...gaps, ...remarks, longestEnd].join("\n"));

  const entries = typeof answer.entries === "function" ? answer.entries(room) : answer.entries;
  const shown: Entry[] = [];
  for (const entry of entries.slice(skip)) {
    const text = clip(entry.text, maxEntryBytes);
    room -= Buffer.byteLength(text) + 1;
    if (room < 0 && shown.length > 0) break;
    shown.push({ ...entry, text });
  }
  const reached = skip + shown.length;
  const next = reached < entries.length ? `${reached}.${cursor ?? ""}` : nextPage && `0.${nextPage}`;
  const none = gaps.length > 0 ? "(none found, but there may be some)" : "(none)";
  const body = shown.length > 0 ? shown.map(({ text }) => text) : [none];
  return { lines: [heading, ...gaps, ...body, ...(next ? [goOn(next)] : []), ...remarks], shown };
}
