import { mergeByWords, mergeGaps } from "@scipfed/client/navigation";
import type { Meta } from "@scipfed/protocol";

function oncePerServer<Entry extends { server: string }>(lists: (Entry[] | undefined)[]): Entry[] | undefined {
  const entries = new Map(lists.flatMap((list) => list ?? []).map((entry) => [entry.server, entry]));
  return entries.size > 0 ? [...entries.values()] : undefined;
}

/** For an answer that is made of several replies: the last one's `meta`, with every reason for doubt that any gave. */
export function joinMeta(replies: readonly { meta: Meta }[]): Meta {
  const all = replies.map(({ meta }) => meta);
  return {
    timestamp: 0,
    ...all.at(-1),
    gaps: mergeGaps(...all.map(({ gaps }) => gaps)),
    by_words: mergeByWords(...all.map(({ by_words }) => by_words)),
    incomplete: oncePerServer(all.map(({ incomplete }) => incomplete)),
    stale_mirrors: oncePerServer(all.map(({ stale_mirrors }) => stale_mirrors)),
  };
}
