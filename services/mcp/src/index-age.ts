import type { Client } from "@scipfed/client";
import { abridge, counted } from "@scipfed/client/navigation";
import type { Freshness } from "@scipfed/protocol";
import type { Answer, Entry } from "./tool.ts";

/** How many repositories the line names before it counts the rest. */
const mostNamed = 5;

/** Such as `2024-05-17`, from Unix seconds. */
export const dayOf = (time: number): string => new Date(time * 1000).toISOString().slice(0, 10);

interface Age {
  freshness?: Freshness | undefined;
  indexed_at?: number | undefined;
  /** What a repository's freshness goes by, where it is given. */
  oldest_part_at?: number | undefined;
}

function describe([repo, { freshness, indexed_at = 0, oldest_part_at = indexed_at }]: [string, Age]): string {
  return `${abridge(repo, 80)} is ${freshness} (indexed ${dayOf(oldest_part_at)})`;
}

/** One line on how old the indexes behind a reply are, the stale ones first. */
export async function describeAge(client: Client, { repo, meta }: Answer, shown: Entry[]): Promise<string | undefined> {
  const ages = new Map<string, Age>(repo && meta?.freshness ? [[repo, meta]] : []);
  const others = [...new Set([repo, ...shown.map((entry) => entry.repo)])].flatMap((id) =>
    id && !ages.has(id) ? id : [],
  );
  if (others.length > 0) {
    const reply = await client.get("/v1/repos", { repo: others }).catch(() => undefined);
    if (!reply) return "The age of the index could not be read.";
    for (const entry of reply.data.repos) if (entry.freshness) ages.set(entry.id, entry);
  }
  const old = [...ages].filter(([, age]) => age.freshness !== "fresh");
  const named = (old.length > 0 ? old : [...ages]).slice(0, mostNamed);
  if (named.length === 0) return undefined;
  const freshUnnamed = ages.size - Math.max(old.length, named.length);
  const rest = [
    old.length > named.length && `${old.length - named.length} more stale`,
    freshUnnamed > 0 && counted(freshUnnamed, "other fresh one"),
  ];
  const advice = old.length > 0 ? " Code may have moved since: check the files before you rely on a position." : "";
  return `Index: ${[...named.map(describe), ...rest.filter(Boolean)].join("; ")}.${advice}`;
}
