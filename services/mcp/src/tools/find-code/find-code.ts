import { type Client, ScipfedError, withWordFallback } from "@scipfed/client";
import { abridge, describeUnmatchedRepos, printable } from "@scipfed/client/navigation";
import type { LocatedSymbol, Meta } from "@scipfed/protocol";
import { z } from "zod";
import { maxEntryBytes } from "../../reply.ts";
import { defineTool, type Entry, type Tool } from "../../tool.ts";
import { searchFilters, searchQueryOf } from "../browse.ts";
import { symbolEntry } from "../entries.ts";
import { calleesSection, callersSection } from "./calls.ts";
import { fixed, joined, type Section, shareRoom, shortenable } from "./sections.ts";
import { extentOf, membersOf, membersSection, type Outline, readOutline, readSourceSection } from "./source.ts";

/** For other kinds, having no calls says nothing, and so is not mentioned. */
const callableKinds = /^(function|method|constructor|macro)$/;

/** A type's callees would be only those of its initialisers, and none of its methods'. */
const typeKinds = /^(class|interface|struct|trait|enum|type|object)$/;

const mostDocumentationWords = 120;

/** The symbol that is wanted is often just below those that are described, and naming it costs only a line. */
const runnersUp = 6;

function documentationSection(documentation = ""): Section {
  const words = printable(abridge(documentation, 4000)).split(" ").filter(Boolean);
  if (words.length === 0) return fixed();
  // Text without spaces, as in Chinese, is cut in short pieces too.
  const pieces = words.flatMap((word) => ` ${word}`.match(/.{1,20}/gu) ?? []);
  return shortenable(Math.min(pieces.length, mostDocumentationWords), (shown) => [
    `  Documentation:${pieces.slice(0, shown).join("")}${shown < pieces.length ? " … (cut)" : ""}`,
  ]);
}

/** A part that cannot be read says so, and does not cost the agent the rest of the answer. */
function unread(title: string, error: unknown): Section {
  if (!(error instanceof ScipfedError)) throw error;
  return fixed(printable(`  ${title}: could not be read (${abridge(`${error.code}: ${error.message}`, 160)}).`));
}

/** Results often share a file, whose outline is then read once. */
type Outlines = Map<string, Promise<Outline>>;

async function bodySections(
  client: Client,
  { repo_id, symbol }: LocatedSymbol,
  outlines: Outlines,
): Promise<Section[]> {
  const path = symbol.file_id ?? symbol.file_path;
  if (path === undefined) return [fixed("  Source: its file is not known.")];
  const key = JSON.stringify([repo_id, path]);
  if (!outlines.has(key)) outlines.set(key, readOutline(client, repo_id, path));
  const sections: Section[] = [];
  try {
    const outline = await (outlines.get(key) as Promise<Outline>);
    const members = typeKinds.test(symbol.kind) ? membersOf(outline, symbol) : [];
    if (members.length > 0) sections.push(membersSection(members));
    const extent = extentOf(outline, symbol);
    if (!extent) return [...sections, fixed("  Source: its line is not known.")];
    if (!outline.hasSource) return [...sections, fixed("  Source: not uploaded, or hidden by the repository.")];
    return [...sections, await readSourceSection(client, outline, extent, symbol)];
  } catch (error) {
    return [...sections, unread("Source", error)];
  }
}

async function callSection(
  client: Client,
  { repo_id: repo, symbol }: LocatedSymbol,
  direction: "callers" | "callees",
): Promise<Section> {
  try {
    const calls = await client.get("/v1/calls", { repo, symbol: symbol.id, direction, depth: 1, limit: 200 });
    if (calls.data.edges.length === 0 && !callableKinds.test(symbol.kind)) return fixed();
    return direction === "callers" ? callersSection(calls) : calleesSection(calls);
  } catch (error) {
    return unread(direction === "callers" ? "Callers" : "Callees", error);
  }
}

async function describe(client: Client, found: LocatedSymbol, outlines: Outlines): Promise<Section> {
  const [body, callers, callees] = await Promise.all([
    bodySections(client, found, outlines),
    callSection(client, found, "callers"),
    typeKinds.test(found.symbol.kind) ? fixed() : callSection(client, found, "callees"),
  ]);
  const title = fixed("", symbolEntry(found, 240).text);
  return joined([title, documentationSection(found.symbol.documentation), ...body, callers, callees], maxEntryBytes);
}

/** For the heading. The server's reasons for ranking by words alone follow it. */
function rankedBy({ by_words = [] }: Meta): string {
  if (by_words.length === 0) return "by meaning and words";
  const hadNoMeaning = by_words.some(({ server, reason }) => server === undefined && reason !== "embeddings_pending");
  return hadNoMeaning ? "by words" : "by meaning and words, and in part by words alone";
}

export const findCode: Tool = defineTool({
  name: "find_code",
  title: "Find code by what it does",
  description:
    "Start here when you do not know a name. Takes a question or a description, and gives the symbols that fit it " +
    "best, each with its documentation, source, callers and callees, and positions to cite. They are the nearest " +
    "matches, so check that they answer the question.",
  input: {
    question: z
      .string()
      .trim()
      .min(1)
      .max(256)
      .describe("What the code does, in one short sentence, such as: retry a failed request"),
    ...searchFilters,
    limit: z.int().min(1).max(10).default(4).describe("How many symbols to describe. Fewer show more of each"),
  },
  async run({ client }, { question, limit, ...filters }, cursor) {
    const query = {
      ...searchQueryOf(filters),
      q: question,
      mode: "semantic",
      limit: limit + runnersUp,
      cursor,
    } as const;
    const { data, meta } = await withWordFallback(client).get("/v1/search", query);
    const outlines: Outlines = new Map();
    const sections: Section[] = [];
    // One symbol at a time, so that a call does not take up a caller's share of the server at once.
    for (const found of data.results.slice(0, limit)) sections.push(await describe(client, found, outlines));
    for (const [at, found] of data.results.slice(limit).entries()) {
      sections.push(fixed(...(at === 0 ? ["", "Next best:"] : []), symbolEntry(found, 100).text));
    }

    const heading = `Best symbols for "${question}", ranked ${rankedBy(meta)}:`;
    const remarks = [
      sections.length > 0
        ? "For what is cut or not shown, use find_definition, read_source, trace_calls or get_outline, or lower limit."
        : ((await describeUnmatchedRepos(client, query.repo)) ?? "Try other words, or fewer filters."),
    ];
    const entries = (room: number): Entry[] =>
      shareRoom(sections, room).map((lines, at) => ({ repo: data.results[at]?.repo_id, text: lines.join("\n") }));
    return { heading, entries, meta, remarks };
  },
});
