import type { ApiSymbol, Match, MatchedSymbol, Resolved } from "@scipfed/protocol";
import { EXTERNALS_PATH, informationOf, isShared, parseSymbol } from "@scipfed/scip";
import { readMemberships } from "@scipfed/store";
import { findDefinitions, presentFully, symbolShownAs } from "../data/find-symbols.ts";
import type { Definition, Index, OpenFile } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";
import type { Navigator } from "./navigator.ts";
import type { Aim } from "./target.ts";

async function presentMatch(reader: Reader, definition: Definition, match: Match): Promise<MatchedSymbol> {
  const { repo, snapshot } = definition.open.index;
  const sync_seq = snapshot.seq === repo.headSeq ? undefined : snapshot.seq;
  return { repo_id: repo.name, symbol: await presentFully(reader, definition), match, sync_seq };
}

export async function resolveId(navigator: Navigator, asker: Index | undefined, id: string): Promise<Resolved> {
  const known = asker && (await symbolShownAs(navigator.reader, asker, id));
  const { definitions, match } = await navigator.resolve(known && asker, known ?? parseSymbol(id));
  const presented = await Promise.all(definitions.map((each) => presentMatch(navigator.reader, each, match)));
  return { id, definitions: presented, ambiguous: definitions.length > 1 };
}

const maxSites = 100;

/** A symbol's overloads and reopenings too. */
export async function everyDefinition(reader: Reader, { open, symbol }: Definition): Promise<Definition[]> {
  if (isShared(open.document, symbol)) return findDefinitions(reader, open.index, open.parsed(symbol), maxSites);
  return open
    .definitionsOf(symbol)
    .slice(0, maxSites)
    .map((at) => ({ open, symbol, at }));
}

export async function defineAim(reader: Reader, { shownId, definitions, match }: Aim): Promise<Resolved> {
  const sites = (await Promise.all(definitions.map((first) => everyDefinition(reader, first)))).flat();
  const presented = await Promise.all(sites.map((site) => presentMatch(reader, site, match)));
  return { id: shownId, definitions: presented, ambiguous: definitions.length > 1 };
}

/** What a user's own index says of a symbol that is defined nowhere: in the file, or among its external symbols. */
export async function describeMention(reader: Reader, open: OpenFile, symbol: number): Promise<ApiSymbol> {
  const detail = await reader.detail(open);
  if (informationOf(detail, symbol).length === 0 && isShared(open.document, symbol)) {
    const { index } = open;
    const { externals } = await reader.cache.get(
      // A repair moves memberships to new documents, and the revision with them.
      `externals ${index.repo.id} ${index.repo.revision} ${index.snapshot.seq}`,
      async () => ({ externals: await reader.query(index, (db, key) => readMemberships(db, key, [EXTERNALS_PATH])) }),
      (found) => found.externals.length * 500,
    );
    const file = externals.find(({ part }) => part === open.file.part);
    const external = file && (await reader.open(index, file));
    const number = external?.numberOf(open.parsed(symbol)) ?? -1;
    if (external && number >= 0) return external.present(await reader.detail(external), number, undefined);
  }
  return open.present(detail, symbol, undefined);
}
