import type { Reply } from "@scipfed/http";
import type { ApiReference, MatchedSymbol, QueryOf, routes } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import type { IndexServer } from "../context.ts";
import { startPaging } from "../lists/listing.ts";
import type { Scope } from "../navigation/scope.ts";
import { canTravel, resolveEverywhere, resolveIdsAt } from "./resolve-everywhere.ts";
import type { Round, Shortfall } from "./round.ts";
import type { Source } from "./source.ts";

/** Settled on the first page, because a source's cursor is good only for the question that it was made for. */
interface Position {
  /** What the sources that do not hold the repository are asked about. */
  symbol: string | undefined;
  definitions: [server: string, id: string][];
  /** The sources that have more, with their cursors. This server's name is empty. */
  cursors: [server: string, cursor: string][];
  incomplete: Shortfall[] | undefined;
}

const maxDefinitions = 8;

async function firstPosition(
  round: Round,
  holder: Source,
  request: Parameters<typeof resolveEverywhere>[2],
): Promise<Position> {
  const resolved = (await resolveEverywhere(round, holder, request)).data;
  const found = resolved.flatMap(({ definitions }) => definitions).filter(({ symbol }) => canTravel(symbol.id));
  const distinct = new Map(
    found.map(({ server = "", symbol }: MatchedSymbol) => [`${server} ${symbol.id}`, [server, symbol.id]]),
  );
  const definitions = [...distinct.values()].slice(0, maxDefinitions) as Position["definitions"];
  const symbol = definitions[0]?.[1] ?? resolved.map(({ id }) => id).find(canTravel);
  const others = symbol === undefined ? [] : round.sources.filter((source) => source !== holder);
  return {
    symbol,
    definitions,
    cursors: [holder, ...others].map(({ name = "" }) => [name, ""]),
    incomplete: undefined,
  };
}

/** A server that lacks a definition cannot tell it from its rivals, so the server that has it checks what came back. */
async function withoutRivals(
  round: Round,
  within: Scope,
  { definitions }: Position,
  references: ApiReference[],
): Promise<ApiReference[]> {
  const homes = round.sources.filter(({ name = "" }) => definitions.some(([server]) => server === name));
  const isDoubtful = ({ match, server, to_symbol_id }: ApiReference): boolean =>
    match === "declaration" && !homes.some(({ name }) => name === server) && canTravel(to_symbol_id);
  const ids = [...new Set(references.filter(isDoubtful).map(({ to_symbol_id }) => to_symbol_id))];
  const wanted = new Set(definitions.map(([, id]) => parseSymbol(id).descriptors));
  const rivals = (await resolveIdsAt(round, homes, within, ids)).filter(
    ({ definitions: found }) =>
      found.length > 0 && !found.some(({ symbol }) => wanted.has(parseSymbol(symbol.id).descriptors)),
  );
  const refused = new Set(rivals.map(({ id }) => id));
  return references.filter((reference) => !isDoubtful(reference) || !refused.has(reference.to_symbol_id));
}

/** Each page is shared among the sources that have more, so all are asked at once and none is asked twice for an item. */
export async function referencesEverywhere(
  server: IndexServer,
  round: Round,
  within: Scope,
  query: QueryOf<typeof routes.listReferences>,
): Promise<Reply<ApiReference[]>> {
  const { page, position: given, meta } = startPaging<ApiReference, Position>(server, "references everywhere", query);
  const { cursor: _, limit: __, related, ...target } = query;
  const holder = await round.findHolder(query.repo);
  const position = given ?? (await firstPosition(round, holder, { ...target, within }));
  round.note(position.incomplete);

  const turn = position.cursors.slice(0, page.limit);
  const limit = Math.floor(page.limit / turn.length);
  const pages = await Promise.all(
    turn.map(async ([name, cursor]) => {
      const source = round.sources.find((each) => (each.name ?? "") === name);
      if (source === undefined) return { name, references: [] };
      const own = position.definitions.find(([at]) => at === name)?.[1];
      const definitions = position.definitions.filter(([at]) => at !== name).map(([, id]) => id);
      const asked = source === holder ? target : { symbol: own ?? position.symbol };
      const request = { ...asked, within, definitions, related, limit, cursor: cursor || undefined };
      const reply = await round.ask(source, (ms) => source.references(request, ms), source === holder);
      return { name, references: round.ownedBy(source, reply?.data ?? []), meta: reply?.meta };
    }),
  );

  const all = pages.flatMap(({ references }) => references);
  const data = await withoutRivals(round, within, position, all);
  const more = pages.flatMap(({ name, meta: { cursor } = {} }): Position["cursors"] =>
    cursor ? [[name, cursor]] : [],
  );
  const cursors = [...more, ...position.cursors.slice(turn.length)];
  const { incomplete } = round;
  const next = cursors.length > 0 ? { ...position, cursors, incomplete } : undefined;
  return { data, meta: { ...pages.find(({ name }) => name === (holder.name ?? ""))?.meta, ...meta(next), incomplete } };
}
