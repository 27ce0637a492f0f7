import { type Input, withWordFallback } from "@scipfed/client";
import {
  abridge,
  counted,
  describeCovered,
  describeMirror,
  describeShortfalls,
  describeUnmatchedRepos,
  onServer,
  placeOf,
  positionAfterPath,
  printable,
  unplacedOf,
} from "@scipfed/client/navigation";
import { z } from "zod";
import { dayOf } from "../index-age.ts";
import { defineTool, type Tool } from "../tool.ts";
import { linesOf, pageSize, symbolEntry } from "./entries.ts";
import { snapshotInput, snapshotMeant } from "./target.ts";

const pattern = z.string().optional().describe("A repository id, or a pattern such as acme/*");
const patterns = (repo: string | undefined): string[] | undefined => (repo ? [repo] : undefined);

export const searchFilters = {
  repo: pattern,
  kind: z.string().optional().describe("class, interface, function, method…"),
  language: z.string().optional(),
};

/** Models often send an empty string for an argument that they mean to leave out. */
export function searchQueryOf({
  repo,
  kind,
  language,
}: z.output<z.ZodObject<typeof searchFilters>>): Input<"GET", "/v1/search"> {
  return { repo: patterns(repo), kind: kind || undefined, language: language || undefined };
}

const fileInput = {
  path: z.string().describe("From the top of the repository"),
  repo: z.string().optional().describe("A repository id; needed if there are several"),
  ...snapshotInput,
};

export const listRepositories: Tool = defineTool({
  name: "list_repositories",
  title: "List repositories",
  description:
    "List the indexed repositories, with their languages, size, coverage, commit and the age of their index.",
  input: { repo: pattern },
  async run({ client }, { repo }, cursor) {
    const { data, meta } = await client.get("/v1/repos", { repo: patterns(repo), limit: pageSize, cursor });
    const entries = data.repos.map((entry) => {
      const size = `${counted(entry.file_count, "file")}, ${counted(entry.symbol_count, "symbol")}`;
      const day = dayOf(entry.oldest_part_at ?? entry.indexed_at);
      const facts = [
        entry.id,
        entry.languages.join(", "),
        size,
        entry.coverage && `covers ${describeCovered(entry.coverage)}`,
        entry.coverage && abridge(describeShortfalls(entry.coverage).join("; "), data.repos.length > 1 ? 120 : 2000),
        entry.commit && `${entry.default_branch ?? "head"} at ${entry.commit}`,
        entry.freshness ? `${entry.freshness} (indexed ${day})` : "not indexed",
        entry.server && `on ${entry.server}, ${entry.health}`,
        entry.mirror && describeMirror(entry.mirror),
        entry.not_mirrored && `not mirrored: ${entry.not_mirrored}`,
        abridge(entry.description ?? "", 120),
      ];
      return { text: printable(facts.filter(Boolean).join(" | ")) };
    });
    return { heading: "Repositories:", entries, meta };
  },
});

export const searchSymbols: Tool = defineTool({
  name: "search_symbols",
  title: "Search symbols",
  description:
    "Find definitions across repositories by part of their name, best first. Use mode semantic when you know what " +
    "the code does but not what it is called.",
  input: {
    query: z
      .string()
      .min(1)
      .max(256)
      .describe("Part of a name, such as parseConf or Client.get; with another mode, words"),
    ...searchFilters,
    mode: z
      .enum(["name", "text", "semantic"])
      .default("name")
      .describe("text searches documentation and signatures too; semantic adds meaning, where the server has a model"),
  },
  async run({ client }, { query: q, mode, ...filters }, cursor) {
    const query = { ...searchQueryOf(filters), q, mode, limit: 30, cursor };
    const { data, meta } = await withWordFallback(client).get("/v1/search", query);
    const remarks = [
      data.truncated && "More match than can be listed: narrow the query, or add repo or kind.",
      data.results.length === 0 && (await describeUnmatchedRepos(client, query.repo)),
    ];
    return {
      heading: `Symbols matching ${q}:`,
      entries: data.results.map((found) => symbolEntry(found)),
      meta,
      remarks,
    };
  },
});

export const getOutline: Tool = defineTool({
  name: "get_outline",
  title: "Outline a file",
  description: "List what a file defines, in order, with signatures. It is far shorter than the file's source.",
  input: fileInput,
  async run(context, { path, ...input }, cursor) {
    const { repo, branch, commit } = await snapshotMeant(context, input);
    const { data, meta } = await context.client.get("/v1/outline", {
      repo,
      branch,
      commit,
      path,
      limit: pageSize,
      cursor,
    });
    const entries = data.symbols.map((symbol) => {
      const { depth, line, column, end_line, kind, name, signature } = symbol;
      const start = unplacedOf(symbol) ? positionAfterPath(placeOf(repo, symbol)).trim() : `${line}:${column}`;
      const place = `${"  ".repeat(Math.min(depth, 8))}${start}${end_line ? ` to ${end_line}` : ""}`;
      return {
        text: printable(`${place} ${kind} ${abridge(name, 200)}${signature ? ` | ${abridge(signature, 140)}` : ""}`),
      };
    });
    return { heading: `Definitions in ${repo} ${path}${onServer(meta.server)}, as line:col:`, entries, meta, repo };
  },
});

/** More than this many lines never fit in a reply. */
const linesPerRequest = 1500;

export const readSource: Tool = defineTool({
  name: "read_source",
  title: "Read source",
  description: "Read numbered lines of a file, where its text was uploaded with the index.",
  input: {
    ...fileInput,
    from_line: z.int().min(1).default(1),
    to_line: z.int().min(1).optional().describe("Default: the end of the file"),
  },
  async run(context, { path, from_line: first, to_line: last = Number.MAX_SAFE_INTEGER, ...input }, cursor) {
    const { repo, branch, commit } = await snapshotMeant(context, input);
    const from_line = cursor === undefined ? first : Number(cursor);
    const to_line = Math.min(last, from_line + linesPerRequest - 1);
    const { data, meta } = await context.client.get("/v1/source", { repo, branch, commit, path, from_line, to_line });
    const lines = linesOf(data);
    const has_more = data.to_line < Math.min(last, data.line_count);
    return {
      heading: `${repo} ${path}${onServer(meta.server)}, which has ${counted(data.line_count, "line")}:`,
      entries: lines.map((line, at) => ({ text: `${data.from_line + at}\t${line}` })),
      meta: { ...meta, has_more, cursor: String(data.to_line + 1) },
      repo,
    };
  },
});
