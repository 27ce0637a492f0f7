import { canonicalPackage, hasNamedPackage, searchedDefinitions, symbolDefinedAt } from "@scipfed/ecosystems";
import { countUses, type RepoScope, referenceProbes, type UseQuery } from "@scipfed/store";
import type { HeadHit, HeadSearch } from "./head-search.ts";

/** A use from another repository says as much as this many files of the symbol's own. */
const filesPerRepo = 3;

/** The readable repositories that show their ids. In the others, a match on an id could confirm a guess at a folder. */
function usersOf({ groups }: HeadSearch): RepoScope {
  const showing = groups.filter(({ masksIds }) => !masksIds);
  const [only] = showing;
  if (only && showing.length === 1) return only.filter;
  return { repoIds: showing.flatMap(({ repos }) => repos.map(({ id }) => id)), exclude: false };
}

/** Nothing if the repository has been deleted since the search began. */
async function useQueryOf({ reader, repos }: HeadSearch, { file, definition }: HeadHit): Promise<UseQuery | undefined> {
  const repo = repos.get(file.repoId);
  if (repo === undefined) return undefined;
  const open = await reader.open(await reader.snapshot(repo, file.seq), file);
  const at = open.document.definitions[definition] ?? (searchedDefinitions(open.document)[definition] as number);
  const symbol = open.parsed(symbolDefinedAt(open.document, at));
  const { stored } = open.snapshot;
  const packageId = hasNamedPackage(symbol) && !open.view.masksIds ? canonicalPackage(symbol.packageId) : "";
  return { snapshot: stored, documentId: file.documentId, packageId, ...referenceProbes(symbol, stored.analysis) };
}

/** Roughly how widely each definition is used, in files, by the repositories that are searched. */
export async function findUseCounts(search: HeadSearch, hits: readonly HeadHit[]): Promise<number[]> {
  if (hits.length === 0) return [];
  const queries = await Promise.all(hits.map((hit) => useQueryOf(search, hit)));
  const asked = queries.filter((query) => query !== undefined);
  const counts = await search.reader.from(search.heads, (db) => countUses(db, asked, usersOf(search)));
  const uses = new Map(counts.map(({ files, repos }, at) => [asked[at], files + filesPerRepo * repos]));
  return queries.map((query) => uses.get(query) ?? 0);
}
