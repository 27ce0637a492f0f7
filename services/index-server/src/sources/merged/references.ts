import type { Reply } from "@scipfed/http";
import type { ApiReference, MatchedSymbol } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import { type Pager, startPaging } from "../paging.ts";
import { mergeGaps } from "../partial-answers.ts";
import type { ReferencesRequest, ResolveRequest } from "../source.ts";
import { canTravel, resolveEverywhere, resolveIdsAt } from "./resolve.ts";
import type { Server, Servers, Shortfall } from "./servers.ts";

/* References by way of the peer routes that every release has. They know a symbol of another server by its id alone. */

export const referencesList = "references everywhere";

/** It is settled on the first page, because a server's cursor is good only for the question that it was made for. */
interface Bookmark {
  /** What the servers that do not hold the repository are asked about. */
  symbol: string | undefined;
  definitions: [server: string, id: string][];
  /** The servers that have more, with their cursors. */
  cursors: [server: string, cursor: string][];
  incomplete: Shortfall[] | undefined;
}

const maxDefinitions = 8;

async function firstBookmark(servers: Servers, holder: Server, request: ResolveRequest): Promise<Bookmark> {
  const resolved = (await resolveEverywhere(servers, holder, request)).data;
  const found = resolved.flatMap(({ definitions }) => definitions).filter(({ symbol }) => canTravel(symbol.id));
  const distinct = new Map(
    found.map(({ server = "", symbol }: MatchedSymbol) => [`${server} ${symbol.id}`, [server, symbol.id]]),
  );
  const definitions = [...distinct.values()].slice(0, maxDefinitions) as Bookmark["definitions"];
  const symbol = definitions[0]?.[1] ?? resolved.map(({ id }) => id).find(canTravel);
  const users = symbol === undefined ? [] : await servers.mayUse([symbol, ...definitions.map(([, id]) => id)]);
  const others = users.filter((server) => server !== holder);
  return { symbol, definitions, cursors: [holder, ...others].map(({ name }) => [name, ""]), incomplete: undefined };
}

/** A server that lacks a definition cannot tell it from its rivals, so the server that has it checks what came back. */
async function withoutRivals(
  servers: Servers,
  { definitions }: Bookmark,
  references: ApiReference[],
): Promise<ApiReference[]> {
  const homes = servers.all.filter(({ name }) => definitions.some(([server]) => server === name));
  const isDoubtful = ({ match, server = "", to_symbol_id }: ApiReference): boolean =>
    match === "declaration" && !homes.some(({ name }) => name === server) && canTravel(to_symbol_id);
  const ids = [...new Set(references.filter(isDoubtful).map(({ to_symbol_id }) => to_symbol_id))];
  const wanted = new Set(definitions.map(([, id]) => parseSymbol(id).descriptors));
  const rivals = (await resolveIdsAt(servers, homes, ids)).filter(
    ({ definitions: found }) =>
      (found.length > 0 || servers.incomplete === undefined) &&
      !found.some(({ symbol }) => wanted.has(parseSymbol(symbol.id).descriptors)),
  );
  const refused = new Set(rivals.map(({ id }) => id));
  return references.filter((reference) => !isDoubtful(reference) || !refused.has(reference.to_symbol_id));
}

/** Each page is shared among the servers that have more, so all are asked at once and none is asked twice for an item. */
export async function referencesByIds(
  servers: Servers,
  holder: Server,
  pager: Pager,
  request: ReferencesRequest,
): Promise<Reply<ApiReference[]>> {
  const { page, bookmark: given, meta } = startPaging<ApiReference, Bookmark>(pager, referencesList, request);
  const { cursor: _cursor, limit: _limit, definitions: _definitions, related, ...target } = request;
  const bookmark = given ?? (await firstBookmark(servers, holder, target));
  servers.note(bookmark.incomplete);

  const turn = bookmark.cursors.slice(0, page.limit);
  const limit = Math.floor(page.limit / turn.length);
  const pages = await Promise.all(
    turn.map(async ([name, cursor]) => {
      const server = servers.all.find((each) => each.name === name);
      if (server === undefined) return { name, references: [], gaps: [] };
      const own = bookmark.definitions.find(([at]) => at === name)?.[1];
      const definitions = bookmark.definitions.filter(([at]) => at !== name).map(([, id]) => id);
      const asked = server === holder ? target : { symbol: own ?? bookmark.symbol };
      const part = { ...asked, definitions, related, limit, cursor: cursor || undefined };
      const reply = await servers.ask(server, (source) => source.references(part), server === holder);
      const gaps = (reply?.meta?.gaps ?? []).filter(
        ({ repo_id }) => repo_id === undefined || servers.ownedBy(server, [{ repo_id }]).length > 0,
      );
      return { name, references: servers.ownedBy(server, reply?.data ?? []), gaps, meta: reply?.meta };
    }),
  );
  const data = await withoutRivals(
    servers,
    bookmark,
    pages.flatMap(({ references }) => references),
  );
  const more = pages.flatMap(({ name, meta: { cursor } = {} }): Bookmark["cursors"] =>
    cursor ? [[name, cursor]] : [],
  );
  const cursors = [...more, ...bookmark.cursors.slice(turn.length)];
  const { incomplete } = servers;
  const next = cursors.length > 0 ? { ...bookmark, cursors, incomplete } : undefined;
  const gaps = mergeGaps(pages.flatMap((each) => each.gaps));
  return { data, meta: { ...pages.find(({ name }) => name === holder.name)?.meta, ...meta(next), incomplete, gaps } };
}
