import type { LocatedSymbol, QueryOf, routes } from "@scipfed/protocol";
import { type Pager, startPaging } from "../sources/paging.ts";
import { noticesOfFilters } from "../sources/ranking/filters.ts";
import { requireQuery } from "../sources/ranking/name-query.ts";
import { maxSearchResults, type ReplyOf, type Source } from "../sources/source.ts";
import { searchSemantically } from "./semantic-search.ts";

/** Ranked search ends at `maxSearchResults`, however it is paged. Each page asks again, and skips what came before. */
export async function searchPage(
  source: Source,
  pager: Pager,
  query: QueryOf<typeof routes.search>,
): Promise<ReplyOf<typeof routes.search>> {
  const { page, bookmark: offset = 0, meta } = startPaging<LocatedSymbol, number>(pager, "search", query);
  const { kind, language, mode } = query;
  const limit = Math.min(offset + page.limit, maxSearchResults) + 1;
  const request = { q: requireQuery(query.q), kind, language, limit };
  const found = await (mode === "semantic" ? searchSemantically(source, request) : source.search({ ...request, mode }));
  const { results } = found.data;
  const rest = page.fill(results.slice(offset, maxSearchResults));
  const truncated = results.length > maxSearchResults || found.data.truncated;
  const next = rest === undefined ? undefined : offset + rest;
  const { incomplete, by_words } = found.meta ?? {};
  const notices = noticesOfFilters(query, results);
  return { data: { results: page.items, truncated }, meta: { ...meta(next), incomplete, by_words, notices } };
}
