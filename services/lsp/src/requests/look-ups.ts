import type { ApiReference, Item, LocatedSymbol, Reply } from "@scipfed/client";
import { mergeGaps } from "@scipfed/client/navigation";
import type { Gap, MatchedSymbol } from "@scipfed/protocol";
import { maxBatchIds } from "@scipfed/protocol/plain";
import type { Target } from "../sites.ts";
import { type Question, remarkOnGaps } from "./question.ts";

/** The most results in one answer. Each file among them may have to be copied before the editor gets the list. */
export const maxResults = 2000;

type ListPath = "/v1/references" | "/v1/implementations";

/** Every page of a list up to `maxResults`, less one repository's entries, which do not count towards it. */
export async function listAll<P extends ListPath>(
  question: Question,
  path: P,
  target: Target,
  leftOut: string | undefined,
): Promise<Item<P>[]> {
  const items: (ApiReference | MatchedSymbol)[] = [];
  let gaps: Gap[] | undefined;
  for await (const page of question.client.pages(path as ListPath, target)) {
    const { data, meta } = page as Reply<"GET", "/v1/references"> | Reply<"GET", "/v1/implementations">;
    const found = "references" in data ? data.references : data.implementations;
    items.push(...found.filter(({ repo_id }) => repo_id !== leftOut));
    gaps = mergeGaps(gaps, meta.gaps);
    remarkOnGaps(question, { ...meta, gaps: [] });
    if (items.length > maxResults) {
      question.remark(`The list is cut after ${maxResults} results. The command line lists them all.`);
      break;
    }
  }
  remarkOnGaps(question, { gaps });
  return items.slice(0, maxResults) as Item<P>[];
}

export async function definitionsOf(question: Question, target: Target): Promise<MatchedSymbol[]> {
  const { data, meta } = await question.client.get("/v1/definition", target);
  remarkOnGaps(question, meta);
  return data.definitions;
}

function isSameDefinition(one: LocatedSymbol, other: LocatedSymbol): boolean {
  return (
    one.repo_id === other.repo_id &&
    one.symbol.id === other.symbol.id &&
    one.symbol.file_path === other.symbol.file_path
  );
}

/**
 * Types, supertypes and callees come without their snapshot, which is an older one if the asking repository uses an
 * older version. Resolving their ids says which, so that no line of one snapshot is shown in the text of another.
 */
export async function withSnapshots(
  { client }: Question,
  { repo, seq }: Target,
  symbols: LocatedSymbol[],
): Promise<(LocatedSymbol & { sync_seq?: number | undefined })[]> {
  const ids = [...new Set(symbols.filter(({ repo_id }) => repo_id !== repo).map(({ symbol }) => symbol.id))];
  const resolved = new Map<string, MatchedSymbol[]>();
  for (let start = 0; start < ids.length; start += maxBatchIds) {
    const body = { repo, ids: ids.slice(start, start + maxBatchIds) };
    const { data } = await client.post("/v1/resolve", { seq, position_encoding: "utf-16", body }, { safe: true });
    for (const { id, definitions } of data.results) resolved.set(id, definitions);
  }
  return symbols.map((found) => resolved.get(found.symbol.id)?.find((each) => isSameDefinition(each, found)) ?? found);
}
