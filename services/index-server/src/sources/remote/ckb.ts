import type { Client, RequestOptions } from "@scipfed/client";
import type { Reply } from "@scipfed/http";
import { type ApiRepo, type LocatedSymbol, symbolSchema } from "@scipfed/protocol";
import { z } from "zod";
import { mergeResults } from "../ranking/merge.ts";
import type { SearchRequest, SearchResults } from "../source.ts";

/* The CKB routes, read leniently: a server that is not scipfed may leave out, or send null for, whatever is empty. */

const text = z.string().max(4096).catch("");
const count = z.int().catch(0);

const catalogueSchema = z.object({
  repos: z
    .array(
      z.object({
        id: z.string(),
        name: text,
        description: text,
        languages: z.array(text).max(100).catch([]),
        commit: text,
        index_version: text,
        sync_seq: count,
        indexed_at: count,
        symbol_count: count,
        file_count: count,
      }),
    )
    .nullable(),
});

const symbolsSchema = z.object({ symbols: z.array(symbolSchema).nullable(), truncated: z.boolean().catch(false) });

/** Both kinds of server list their own repositories here, and none that they know of from others. */
export async function readCatalogue(client: Client, options: RequestOptions): Promise<ApiRepo[]> {
  const { repos } = catalogueSchema.parse((await client.get("/index/repos", {}, options)).data);
  return (repos ?? []).map((repo) => ({
    ...repo,
    name: repo.name || repo.id,
    description: repo.description || undefined,
  }));
}

/** It is asked once for each repository. */
const maxRepos = 20;

export async function searchEachRepo(
  client: Client,
  repos: readonly string[],
  request: SearchRequest,
  options: RequestOptions,
): Promise<Reply<SearchResults> & { shortfall?: string | undefined }> {
  const { q, kind, language, limit, mode } = request;
  if (mode === "text") return { data: { results: [], truncated: false }, shortfall: "It searches names only" };
  let truncated = false;
  const answers = await Promise.allSettled(
    repos.slice(0, maxRepos).map(async (repo): Promise<LocatedSymbol[]> => {
      const { data } = await client.get(
        "/index/repos/{repo}/search/symbols",
        { repo, q, kind, language, limit },
        options,
      );
      const found = symbolsSchema.parse(data);
      truncated ||= found.truncated;
      return (found.symbols ?? []).slice(0, limit).map((symbol) => ({ repo_id: repo, symbol }));
    }),
  );
  const lists = answers.flatMap((answer) => (answer.status === "fulfilled" ? [answer.value] : []));
  const failure = answers.find((answer) => answer.status === "rejected");
  if (failure && lists.length === 0) throw failure.reason;
  const results = mergeResults(
    lists.flat().map((result) => [result]),
    request,
  );
  const shortfall = lists.length < repos.length ? "Not all of its repositories were searched" : undefined;
  return { data: { results: results.slice(0, limit), truncated }, shortfall };
}
