import { canonicalPackage, isJoinable, matchingRules } from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import { type ForeignMention, maxBatchIds, type Resolved } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import type { ResolvedOrSought, ResolveRequest } from "../source.ts";
import type { Server, Servers } from "./servers.ts";

/** Whether an id can mean anything to another server. */
export function canTravel(id: string): boolean {
  return isJoinable(parseSymbol(id));
}

const packageOf = (id: string): string => canonicalPackage(parseSymbol(id).packageId);

const strictnessOf = ({ definitions }: Resolved): number =>
  Math.min(...definitions.map(({ match }) => matchingRules.indexOf(match)));

/** The answers by the strictest rule that any server could apply. Two servers that both have one make a tie. */
function bestOf(id: string, answers: readonly Resolved[]): Resolved {
  const strictest = Math.min(...answers.map(strictnessOf));
  const best = answers.filter((answer) => answer.definitions.length > 0 && strictnessOf(answer) === strictest);
  const definitions = best.flatMap((answer) => answer.definitions);
  return { id, definitions, ambiguous: best.length > 1 || best.some(({ ambiguous }) => ambiguous) };
}

/**
 * What each of some servers makes of some ids, with no asking repository. A remote cannot override a pin. An id that is
 * asked about as a target gets every site of its definitions, and one in a batch only the first.
 */
async function askAbout(
  servers: Servers,
  asked: readonly Server[],
  wanted: readonly ForeignMention[],
  asTargets = false,
): Promise<Map<string, Resolved[]>> {
  const ids = wanted.map(({ id }) => id);
  const answers = new Map<string, Resolved[]>(ids.map((id) => [id, []]));
  const pins = ids.length === 0 ? undefined : await servers.findPins([...new Set(ids.map(packageOf))]);
  const size = asTargets ? 1 : maxBatchIds;
  for (let start = 0; start < ids.length; start += size) {
    const mentions = wanted.slice(start, start + size).filter(({ recorded }) => recorded);
    const request = asTargets ? { symbol: ids[start], mentions } : { ids: ids.slice(start, start + size), mentions };
    const replies = await Promise.all(asked.map((server) => servers.ask(server, (source) => source.resolve(request))));
    for (const [at, server] of asked.entries()) {
      for (const result of replies[at]?.data ?? []) {
        const pin = pins?.get(packageOf(result.id));
        const definitions = servers
          .ownedBy(server, result.definitions)
          .filter(({ repo_id }) => repo_id === (pin ?? repo_id));
        answers.get(result.id)?.push({ ...result, definitions });
      }
    }
  }
  return answers;
}

export async function resolveIdsAt(servers: Servers, asked: readonly Server[], ids: string[]): Promise<Resolved[]> {
  return [
    ...(await askAbout(
      servers,
      asked,
      ids.map((id) => ({ id })),
    )),
  ].map(([id, answers]) => bestOf(id, answers));
}

/** Asks the server that holds the repository, and then the others about whatever that one could not settle. */
export async function resolveEverywhere(
  servers: Servers,
  holder: Server,
  request: ResolveRequest,
): Promise<Reply<Resolved[]>> {
  const reply = await servers.ask(holder, (source) => source.resolve({ ...request, seeks: true }), true);
  const given = request.ids ?? (request.symbol ? [request.symbol] : []);
  const first: ResolvedOrSought[] = reply?.data ?? given.map((id) => ({ id, definitions: [], ambiguous: false }));
  const isOpen = ({ id, definitions: [found] }: Resolved): boolean =>
    found?.match !== "exact" && found?.repo_id !== request.repo && canTravel(id);
  const open = new Map(first.filter(isOpen).map(({ id, seek }) => [id, { id, recorded: seek?.recorded }]));
  const others = (await servers.mayProvide([...open.keys()])).filter((server) => server !== holder);
  const answers = await askAbout(servers, others, [...open.values()], request.ids === undefined);
  const data = first.map(({ seek, ...result }) => {
    const own = { ...result, definitions: servers.ownedBy(holder, result.definitions) };
    return answers.has(result.id) ? bestOf(result.id, [own, ...(answers.get(result.id) ?? [])]) : own;
  });
  return { data, meta: { ...reply?.meta, incomplete: servers.incomplete } };
}
