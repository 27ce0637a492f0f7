import { type Client, hasCode } from "@scipfed/client";
import type { Get } from "@scipfed/client/navigation";
import type { ApiSymbol, Envelope, LocatedSymbol, PositionEncodingName } from "@scipfed/protocol";
import type { Baseline } from "../baseline.ts";
import type { Fields } from "./reply-positions.ts";

/*
 * A question that names no snapshot of the checkout's repository reads its default branch. Where the checkout is nearer
 * to another snapshot, these functions bring that one in.
 */

type Names = Envelope<Fields & { candidates: LocatedSymbol[]; ambiguous: boolean }>;

/** Nothing in place of `symbol_not_found`. */
function unlessMissing<Reply>(reply: Promise<Reply>): Promise<Reply | undefined> {
  return reply.catch((error) => (hasCode(error, "symbol_not_found") ? undefined : Promise.reject(error)));
}

/** Looks a name up in every repository, with the baseline standing for its own. Nothing if the baseline lacks the name. */
export async function namesWithBaseline(
  get: Get,
  { repo, snapshot }: Baseline,
  input: Fields,
): Promise<Envelope<Fields> | undefined> {
  const own = (await unlessMissing(get("/v1/names", { ...input, repo, seq: snapshot.sync_seq }))) as Names | undefined;
  if (!own) return undefined;
  const all = (await unlessMissing(get("/v1/names", input))) as Names | undefined;
  if (!all) return own;
  const { candidates, ambiguous } = all.data;
  const isListed = ({ repo_id, symbol }: LocatedSymbol): boolean =>
    own.data.candidates.some((each) => each.repo_id === repo_id && each.symbol.id === symbol.id);
  const others = candidates.filter((each) => each.repo_id !== repo && !isListed(each));
  // The server prefers the checkout's symbol among equals, so one that beat it fits the name better.
  const wasBeaten = !ambiguous && candidates[0]?.repo_id !== repo && candidates.some((each) => each.repo_id === repo);
  return wasBeaten
    ? { ...all, data: { ...all.data, candidates: [...others, ...own.data.candidates] } }
    : { ...all, data: { ...own.data, candidates: [...own.data.candidates, ...others] } };
}

/** The same question about another repository's symbol, started from the baseline, if that means the same symbol there. */
export async function startedFromBaseline(
  get: Get,
  { repo, snapshot }: Baseline,
  input: Fields,
): Promise<Fields | undefined> {
  const start = { repo, seq: snapshot.sync_seq, symbol: input.symbol };
  const definitions = (await unlessMissing(get("/v1/definition", start)))?.data.definitions as
    | LocatedSymbol[]
    | undefined;
  const isSame =
    definitions?.length && definitions.every((each) => each.repo_id === input.repo && each.symbol.id === input.symbol);
  return isSame ? { ...input, ...start } : undefined;
}

const maxIdsAtOnce = 1000;

/** The baseline's own definitions of symbols that were read from another snapshot, by their ids there. */
export async function definitionsInBaseline(
  client: Client,
  { repo, snapshot, defaultHead }: Baseline,
  ids: readonly string[],
  position_encoding: PositionEncodingName,
): Promise<Map<string, ApiSymbol>> {
  const found = new Map<string, ApiSymbol>();
  for (let start = 0; start < ids.length; start += maxIdsAtOnce) {
    const body = { repo, ids: ids.slice(start, start + maxIdsAtOnce) };
    const { data } = await client.post(
      "/v1/resolve",
      { seq: snapshot.sync_seq, position_encoding, body },
      { safe: true },
    );
    for (const { id, definitions } of data.results) {
      const [only, ...others] = definitions;
      const isOwn =
        only?.repo_id === repo &&
        (only.sync_seq ?? defaultHead?.sync_seq) === snapshot.sync_seq &&
        only.match !== "declaration";
      if (isOwn && others.length === 0) found.set(id, only.symbol);
    }
  }
  return found;
}
