import type { LocatedSymbol } from "@scipfed/protocol";
import type { Client } from "../client.ts";
import { hasCode } from "../error.ts";
import type { SearchScope } from "./find-by-name.ts";

/** Each is a request, and a common member may have hundreds of owners. */
const mostTypesVisited = 30;

interface Heir {
  repo: string;
  id: string;
  /** What this type declares or inherits. */
  member: LocatedSymbol;
}

async function subtypesOf(client: Client, { repo, id }: Heir, scope: SearchScope): Promise<LocatedSymbol[]> {
  const snapshot = repo === scope.repo ? { branch: scope.branch, commit: scope.commit } : {};
  try {
    return (await client.get("/v1/implementations", { repo, symbol: id, ...snapshot })).data.implementations;
  } catch (error) {
    if (hasCode(error, "symbol_not_found")) return [];
    throw error;
  }
}

/**
 * Those of `members` that one of `types` inherits, from its nearest ancestors that have any. The API lists subtypes
 * only, so the walk goes down from each member's owner, a generation at a time. It is bounded, and may miss one.
 */
export async function findInherited(
  client: Client,
  types: LocatedSymbol[],
  members: LocatedSymbol[],
  scope: SearchScope,
): Promise<LocatedSymbol[]> {
  let generation = members.flatMap((member): Heir[] => {
    const owner = /^(.+#)[^#/]+\.$/s.exec(member.symbol.id)?.[1];
    return owner && !member.server ? [{ repo: member.repo_id, id: owner, member }] : [];
  });
  for (let allowance = mostTypesVisited; generation.length > 0 && allowance > 0; ) {
    const next: Heir[] = [];
    for (const heir of generation.slice(0, allowance)) {
      allowance--;
      for (const { repo_id, symbol } of await subtypesOf(client, heir, scope)) {
        next.push({ repo: repo_id, id: symbol.id, member: heir.member });
      }
    }
    const reached = next.filter(({ repo, id }) => types.some((type) => type.repo_id === repo && type.symbol.id === id));
    if (reached.length > 0) return [...new Set(reached.map(({ member }) => member))];
    generation = next;
  }
  return [];
}
