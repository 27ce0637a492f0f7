import type { Client, Item } from "@scipfed/client";
import { abridge, fenceFor, printable } from "@scipfed/client/navigation";
import type { ApiSymbol } from "@scipfed/protocol";
import { linesOf } from "../entries.ts";
import { type Section, shortenable } from "./sections.ts";

type Outlined = Item<"/v1/outline">;

/** A file's definitions, with the snapshot that they were read from. */
export interface Outline {
  repo: string;
  path: string;
  seq: number | undefined;
  hasSource: boolean;
  symbols: Outlined[];
}

interface Extent {
  first: number;
  /** Absent if the index does not say. */
  last: number | undefined;
  /** The line before the next definition that is not inside this one. Infinite at the end of the file. */
  bound: number;
}

/** More than this many lines never fit beside other results, even after a long comment has been folded. */
const mostLines = 400;
const longestLine = 200;
const mostOutlined = 20_000;

export async function readOutline(client: Client, repo: string, path: string): Promise<Outline> {
  const outline: Outline = { repo, path, seq: undefined, hasSource: false, symbols: [] };
  for await (const { data, meta } of client.pages("/v1/outline", { repo, path, limit: 5000 })) {
    outline.seq = meta.sync_seq;
    outline.hasSource = data.file.has_source === true;
    if (outline.symbols.push(...data.symbols) >= mostOutlined) break;
  }
  return outline;
}

export function extentOf({ symbols }: Outline, { id, line: searched }: ApiSymbol): Extent | undefined {
  const own = symbols.find((each) => each.id === id);
  const first = own?.line ?? searched;
  if (first === undefined) return undefined;
  const last = own?.end_line === undefined ? undefined : Math.max(first, own.end_line);
  const next = symbols.find(({ line = 0, depth }) => line > (last ?? first) && depth <= (own?.depth ?? depth));
  return { first, last, bound: (next?.line ?? Number.POSITIVE_INFINITY) - 1 };
}

/** What a type declares inside itself, and the methods that its file adds to it in blocks of their own. */
export function membersOf({ symbols }: Outline, { id, name }: ApiSymbol): Outlined[] {
  const at = symbols.findIndex((each) => each.id === id);
  const depth = symbols[at]?.depth;
  if (depth === undefined) return [];
  const end = symbols.findIndex((each, place) => place > at && each.depth <= depth);
  // A container is only a name, so it tells nothing where two symbols of the file have that name.
  const isNamedOnce = !symbols.some((each) => each.name === name && each.id !== id);
  return symbols.filter((each, place) =>
    place > at && (end < 0 || place < end) ? each.depth === depth + 1 : isNamedOnce && each.container === name,
  );
}

interface Row {
  text: string;
  /** The last line of the file that it stands for. */
  line: number;
}

/** A run of lines is folded only if it holds this many lines of the documentation. */
const leastFolded = 4;

/** Indexers rewrite markup, so this many lines in a row may differ from the documentation inside such a run. */
const mostUnlike = 3;

const lettersOf = (line: string): string => line.replace(/[^\p{L}\p{N}]/gu, "");

/** The last of the lines from `start` on that follow the documentation in its order, if enough of them do. */
function endOfRepetition(lines: string[], start: number, documented: string[]): number | undefined {
  let [next, matched, unlike, end] = [0, 0, 0, start];
  for (let at = start; at < lines.length && unlike <= mostUnlike; at++) {
    const place = documented.indexOf(lines[at] as string, next);
    if (place >= 0) [next, matched, unlike, end] = [place + 1, matched + 1, 0, at];
    else if (at === start) return undefined;
    else if (lines[at] !== "") unlike++;
  }
  return matched >= leastFolded ? end : undefined;
}

/** Numbered lines. Of a run that repeats the documentation, as a docstring does, only the first is shown. */
function rowsOf(lines: string[], first: number, documentation: string): Row[] {
  const letters = lines.map(lettersOf);
  const documented = documentation.split("\n").map(lettersOf).filter(Boolean);
  const rows: Row[] = [];
  for (let at = 0; at < lines.length; at++) {
    const text = lines[at] as string;
    const shown = text.length > longestLine ? `${text.slice(0, longestLine).toWellFormed()} … (cut)` : text;
    rows.push({ text: printable(`${first + at}\t${shown}`), line: first + at });
    const end = endOfRepetition(letters, at, documented);
    if (end === undefined) continue;
    rows.push({ text: `… lines ${first + at + 1} to ${first + end} repeat the documentation`, line: first + end });
    at = end;
  }
  return rows;
}

/** Between fences that nothing in the text can close. */
function fenced(lines: string[]): string[] {
  const fence = fenceFor(lines.join("\n"));
  return [fence, ...lines, fence];
}

/**
 * Overloads share an id, and an outline lists only the first, which often has no body. So the source is read up to the
 * next symbol, and the last definition of the id in it is shown after the first.
 */
export async function readSourceSection(
  client: Client,
  { repo, path, seq }: Outline,
  { first, last, bound }: Extent,
  { id, documentation = "" }: ApiSymbol,
): Promise<Section> {
  const asked = { from_line: first, to_line: Math.min(bound, first + mostLines - 1) };
  const { data } = await client.get("/v1/source", { repo, path, seq, ...asked });
  const lines = linesOf(data);
  const between = (from: number, to: number): Row[] =>
    rowsOf(lines.slice(from - first, to - first + 1), from, documentation);

  const again = data.occurrences.findLast(({ symbol_id, definition }) => definition && symbol_id === id)?.line ?? first;
  const isOverloaded = last !== undefined && again > last;
  const isExact = last !== undefined && !isOverloaded;
  const end = Math.min(isExact ? last : bound, data.line_count);
  const rows = between(first, isOverloaded ? last : end);
  if (isOverloaded) {
    if (again > last + 1) rows.push({ text: `… lines ${last + 1} to ${again - 1} not shown`, line: again - 1 });
    rows.push(...between(again, end));
  }
  const heading = isExact ? "  Source:" : "  Source, up to the next symbol:";
  const section = shortenable(rows.length, (shown) => {
    const reached = rows[shown - 1]?.line ?? first - 1;
    const rest = reached < end ? [`  … lines ${reached + 1} to ${end} not shown`] : [];
    return [heading, ...(shown > 0 ? fenced(rows.slice(0, shown).map(({ text }) => text)) : []), ...rest];
  });
  return { ...section, weight: 4 };
}

export function membersSection(members: Outlined[]): Section {
  const names = members.map(({ name, line }) => printable(abridge(name, 60)) + (line === undefined ? "" : `:${line}`));
  return shortenable(Math.min(names.length, 40), (shown) => {
    const rest = shown < names.length ? [`… ${names.length - shown} not shown`] : [];
    return [`  Members in this file, as name:line: ${[...names.slice(0, shown), ...rest].join(", ")}`];
  });
}
