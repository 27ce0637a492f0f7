import type { Reply } from "@scipfed/http";
import { maxBatchIds, type Resolved } from "@scipfed/protocol";
import { isJoinable, matchingRules, parseSymbol } from "@scipfed/scip";
import type { Scope } from "../navigation/scope.ts";
import type { Round } from "./round.ts";
import type { ResolveRequest, Source } from "./source.ts";

export function canTravel(id: string): boolean {
  return isJoinable(parseSymbol(id));
}

/** The answers by the strictest rule that any source could apply. Two sources that both have one make a tie. */
function bestOf(id: string, answers: readonly Resolved[]): Resolved {
  const rule = matchingRules.find((each) => answers.some(({ definitions }) => definitions[0]?.match === each));
  const best = answers.filter(({ definitions }) => rule !== undefined && definitions[0]?.match === rule);
  const definitions = best.flatMap((answer) => answer.definitions);
  return { id, definitions, ambiguous: best.length > 1 || best.some(({ ambiguous }) => ambiguous) };
}

/** What these sources make of some ids, with no asking repository. */
async function askAbout(
  round: Round,
  sources: Source[],
  within: Scope,
  ids: string[],
): Promise<Map<string, Resolved[]>> {
  const answers = new Map<string, Resolved[]>(ids.map((id) => [id, []]));
  for (let start = 0; start < ids.length; start += maxBatchIds) {
    const request = { within, ids: ids.slice(start, start + maxBatchIds) };
    const replies = await Promise.all(sources.map((source) => round.ask(source, (ms) => source.resolve(request, ms))));
    for (const [at, source] of sources.entries()) {
      for (const result of replies[at]?.data ?? []) {
        answers.get(result.id)?.push({ ...result, definitions: round.ownedBy(source, result.definitions) });
      }
    }
  }
  return answers;
}

export async function resolveIdsAt(round: Round, sources: Source[], within: Scope, ids: string[]): Promise<Resolved[]> {
  return [...(await askAbout(round, sources, within, ids))].map(([id, answers]) => bestOf(id, answers));
}

/** Asks the server that holds the repository, and then the others about whatever that one could not settle. */
export async function resolveEverywhere(
  round: Round,
  holder: Source,
  request: ResolveRequest & { repo: string },
): Promise<Reply<Resolved[]>> {
  const reply = await round.ask(holder, (ms) => holder.resolve(request, ms), true);
  const given = request.ids ?? (request.symbol ? [request.symbol] : []);
  const first = reply?.data ?? given.map((id) => ({ id, definitions: [], ambiguous: false }));
  const others = round.sources.filter((source) => source !== holder);
  const isOpen = ({ id, definitions: [found] }: Resolved): boolean =>
    found?.match !== "exact" && found?.repo_id !== request.repo && canTravel(id);
  const open = others.length === 0 ? [] : [...new Set(first.filter(isOpen).map(({ id }) => id))];
  const answers = await askAbout(round, others, request.within, open);
  const data = first.map((result) => {
    const own = { ...result, definitions: round.ownedBy(holder, result.definitions) };
    return answers.has(result.id) ? bestOf(result.id, [own, ...(answers.get(result.id) ?? [])]) : own;
  });
  return { data, meta: { ...reply?.meta, incomplete: round.incomplete } };
}
