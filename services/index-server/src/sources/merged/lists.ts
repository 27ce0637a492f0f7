import type { Reply } from "@scipfed/http";
import { ApiError, type ApiReference, type MatchedSymbol } from "@scipfed/protocol";
import { tooManyRelated } from "../local/page-uses.ts";
import type { AnswerOf } from "../local/questions.ts";
import { type PageQuery, type Pager, type Paging, startPaging } from "../paging.ts";
import { mergeGaps } from "../partial-answers.ts";
import type { PlacedTarget, ReferencesRequest } from "../source.ts";
import type { Step } from "../walks.ts";
import type { Asker } from "./asker.ts";
import { gapsOfUnused, locate, settleTied } from "./definitions.ts";
import { referencesByIds, referencesList } from "./references.ts";
import type { Shortfall } from "./servers.ts";
import { inWalkOrder, StepAcrossServers } from "./shared-step.ts";

/* The paged lists of a target's uses on every server. */

interface Bookmark {
  /** The snapshot that the target is read in. */
  seq: number;
  /** The servers that have more, with their cursors. */
  cursors: [server: string, cursor: string][];
  incomplete: Shortfall[] | undefined;
}

const maxCursorLength = 4096;

type ListName = "references" | "implementations";
type ItemOf<Name extends ListName> = AnswerOf<Name>["data"][number];

const tiedLeftOut = "It could not follow every related symbol";

/** A relationship may be stated on one server and be of a symbol on a second, which a third one uses. */
async function withTied(asker: Asker, step: Step): Promise<{ step: Step; incomplete?: Shortfall[] | undefined }> {
  const replies = await (await StepAcrossServers.plan(asker, step)).ask("tied", (shared) => shared);
  const cut = replies.filter(({ answer }) => answer.truncated).map(({ server }) => server);
  asker.servers.note(cut.map(({ name }) => ({ server: name, reason: tiedLeftOut })));
  return {
    step: { ...step, symbols: [...step.symbols, ...(await settleTied(asker, replies))] },
    incomplete: cut.includes(asker.servers.local) ? [tooManyRelated] : undefined,
  };
}

/** Each page is shared among the servers that have more, so all are asked at once and none is asked twice for an item. */
async function sharePage<Name extends ListName>(
  asker: Asker,
  name: Name,
  { page, bookmark, meta }: Paging<object, Bookmark>,
  { cursor: _cursor, limit: _limit, related, ...target }: PlacedTarget & PageQuery & { related?: boolean | undefined },
): Promise<Reply<ItemOf<Name>[]>> {
  const { servers } = asker;
  servers.note(bookmark?.incomplete);
  const start = await locate(asker, { ...target, seq: bookmark?.seq ?? target.seq });
  const widened = related ? await withTied(asker, start.data) : { step: start.data };
  const plan = await StepAcrossServers.plan(asker, widened.step);
  const waiting = bookmark?.cursors ?? plan.servers.map((server): Bookmark["cursors"][number] => [server.name, ""]);
  const turn = new Map(waiting.slice(0, page.limit));
  const limit = Math.floor(page.limit / turn.size);
  const pages = await plan.ask<ListName>(
    name,
    (shared, server) => ({ ...shared, limit, cursor: turn.get(server.name) || undefined }),
    servers.all.filter((server) => turn.has(server.name)),
  );

  const cursors: Bookmark["cursors"] = [];
  for (const { server, answer } of pages) {
    const cursor = answer.meta?.cursor;
    const isSound = !server.remote || !cursor || (cursor !== turn.get(server.name) && cursor.length <= maxCursorLength);
    if (cursor && isSound) cursors.push([server.name, cursor]);
    if (!isSound) servers.note([{ server: server.name, reason: "Its reply was not understood" }]);
  }
  cursors.push(...waiting.slice(turn.size));
  const data = inWalkOrder(
    pages.flatMap(({ answer }): ItemOf<Name>[] => answer.data.slice(0, limit)),
    start.data.origin,
  );
  const gaps = pages.flatMap(({ answer }) => answer.meta?.gaps ?? []);
  if (name === "references" && !bookmark && data.length === 0)
    gaps.push(...(await gapsOfUnused(asker, { symbols: start.data.symbols, ...(related && { related }) })));
  const next = cursors.length > 0 ? { seq: start.data.origin.seq, cursors, incomplete: servers.incomplete } : undefined;
  return { data, meta: { ...start.meta, ...meta(next), incomplete: widened.incomplete, gaps: mergeGaps(gaps) } };
}

export function implementations(
  asker: Asker,
  pager: Pager,
  request: PlacedTarget & PageQuery,
): Promise<Reply<MatchedSymbol[]>> {
  return sharePage(asker, "implementations", startPaging(pager, "implementations everywhere", request), request);
}

/** Where a remote has no steps, or the target's own server is away, the list goes by the target's ids alone. */
export async function references(
  asker: Asker,
  pager: Pager,
  request: ReferencesRequest,
): Promise<Reply<ApiReference[]>> {
  const { servers } = asker;
  const paging = startPaging<object, Bookmark>(pager, referencesList, request);
  const { repo, definitions: _, ...rest } = request;
  if (repo !== undefined && paging.bookmark?.seq !== undefined)
    return sharePage(asker, "references", paging, { ...rest, repo });
  if (repo !== undefined && paging.bookmark === undefined) {
    const reply = await asker.unlessOlder(() =>
      sharePage(asker, "references", paging, { ...rest, repo }).catch((error: unknown) =>
        error instanceof ApiError && servers.incomplete ? undefined : Promise.reject(error),
      ),
    );
    if (reply) return reply;
    if (request.related) servers.note([...asker.older].map((server) => ({ server, reason: tiedLeftOut })));
  }
  return referencesByIds(servers, repo === undefined ? servers.local : await servers.findHolder(repo), pager, request);
}
