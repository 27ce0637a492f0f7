import type { Caller } from "@scipfed/access";
import type { Reply } from "@scipfed/http";
import { type LocatedSymbol, type MatchedSymbol, type Resolved, routes, type Target } from "@scipfed/protocol";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf } from "../data/choose-index.ts";
import { maxSearchResults } from "../federation/local-source.ts";
import { mergeResults } from "../federation/merge-results.ts";
import { referencesEverywhere } from "../federation/references-everywhere.ts";
import { resolveEverywhere } from "../federation/resolve-everywhere.ts";
import { Round } from "../federation/round.ts";
import type { Source } from "../federation/source.ts";
import { startPaging } from "../lists/listing.ts";
import { checkIdCount } from "../lists/symbols.ts";
import { requireQuery } from "../search/name-query.ts";
import { describeMention } from "./definitions.ts";
import { listImplementations } from "./relationships.ts";
import { navigatorFor, type Scope } from "./scope.ts";
import { pointAt, requireKnown } from "./target.ts";

const scopeOf = (caller: Caller): Scope => [[...caller.repoPatterns]];

/** The first definition of each symbol, without its overloads. */
function firstSites({ definitions }: Resolved): MatchedSymbol[] {
  const keyOf = ({ repo_id, symbol }: MatchedSymbol): string => `${repo_id} ${symbol.id}`;
  return definitions.filter((each, at) => definitions.findIndex((other) => keyOf(other) === keyOf(each)) === at);
}

/** Search, resolve, definition, hover and references ask the remotes too. */
export function mountNavigation(server: IndexServer, local: Source): void {
  const { app, reader, directory, logger, remotes } = server;
  // A remote's answer can change without a word to this server.
  const cached = remotes.length === 0 ? server.cachedBy.catalogue : {};
  const openRound = async (): Promise<Round> => new Round(local, remotes, await directory.catalogue(), logger);

  async function resolve(
    caller: Caller,
    request: Target & { ids?: string[] },
  ): Promise<Reply<Resolved[]> & { here: boolean }> {
    const round = await openRound();
    const holder = await round.findHolder(request.repo);
    const reply = await resolveEverywhere(round, holder, { ...request, within: scopeOf(caller) });
    return { ...reply, here: holder === local };
  }

  app.mount(
    routes.search,
    async ({ caller, query }) => {
      const { page, position: offset = 0, meta } = startPaging<LocatedSymbol, number>(server, "search", query);
      const { kind, language, mode, repo = [] } = query;
      const limit = Math.min(offset + page.limit, maxSearchResults) + 1;
      const request = { q: requireQuery(query.q), kind, language, mode, limit, within: [...scopeOf(caller), repo] };
      const round = await openRound();
      const replies = await Promise.all(
        round.sources.map((source) => round.ask(source, (ms) => source.search(request, ms))),
      );
      const lists = round.sources.map((source, at) => round.ownedBy(source, replies[at]?.data.results ?? []));
      const merged = mergeResults(lists, request);
      const rest = page.fill(merged.slice(offset, maxSearchResults));
      const truncated = merged.length > maxSearchResults || replies.some((reply) => reply?.data.truncated);
      const next = rest === undefined ? undefined : offset + rest;
      return { data: { results: page.items, truncated }, meta: { ...meta(next), incomplete: round.incomplete } };
    },
    cached,
  );

  app.mount(routes.resolve, async ({ caller, query, body }) => {
    checkIdCount(body.ids);
    const { data: results, meta } = await resolve(caller, { ...query, ...body });
    return { data: { results }, meta };
  });

  app.mount(
    routes.getDefinition,
    async ({ caller, query }) => {
      const { data: results, meta } = await resolve(caller, query);
      const definitions = results.flatMap((result) => result.definitions);
      return { data: { definitions, ambiguous: results.some(({ ambiguous }) => ambiguous) }, meta };
    },
    cached,
  );

  app.mount(
    routes.getHover,
    async ({ caller, query }) => {
      const { data: results, meta, here } = await resolve(caller, query);
      const hovers = results.flatMap(firstSites);
      if (hovers.length > 0 || !here) return { data: { hovers }, meta };
      const index = await chooseIndex(server, query.repo, query);
      for (const { mention } of requireKnown(await pointAt(reader, index, query))) {
        const symbol = mention && (await describeMention(reader, mention.open, mention.symbol));
        if (symbol) hovers.push({ repo_id: query.repo, symbol, match: "exact" });
      }
      return { data: { hovers }, meta: { ...meta, ...metaOf(index) } };
    },
    cached,
  );

  app.mount(
    routes.listReferences,
    async ({ caller, query }) => {
      const within = scopeOf(caller);
      const { data: references, meta } = await (remotes.length === 0
        ? local.references({ ...query, within, definitions: [] }, 0)
        : referencesEverywhere(server, await openRound(), within, query));
      return { data: { references }, meta };
    },
    cached,
  );

  app.mount(
    routes.listImplementations,
    async ({ caller, query }) => {
      const { data: implementations, meta } = await listImplementations(await navigatorFor(server, caller), query);
      return { data: { implementations }, meta };
    },
    server.cachedBy.catalogue,
  );
}
