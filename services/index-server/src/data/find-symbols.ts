import type { ApiSymbol } from "@scipfed/protocol";
import { informationOf, isLocalSymbol, isShared, type ParsedSymbol, parseSymbol } from "@scipfed/scip";
import { anyMention, keyProbe, symbolProbe } from "@scipfed/store";
import type { Definition, Index } from "./open-file.ts";
import type { Reader } from "./reader.ts";
import { walkFiles } from "./walk-files.ts";

/**
 * The symbol that a caller means by an id, which may be an alias. An id that the repository would not show in that
 * spelling is a guess at something hidden, and names nothing.
 */
export async function symbolShownAs(reader: Reader, index: Index, given: string): Promise<ParsedSymbol | undefined> {
  const { view } = index.repo;
  const key = view.aliasKey(given);
  if (key === undefined) return isLocalSymbol(given) || view.symbolId(given) !== given ? undefined : parseSymbol(given);
  for await (const files of walkFiles(reader, index, { probes: [{ key, mask: anyMention }] })) {
    for (const open of files) {
      const symbol = open.symbolsWithKey(key).find((candidate) => open.shownId(candidate) === given);
      if (symbol !== undefined) return open.parsed(symbol);
    }
  }
  return undefined;
}

/** A file that mentions exactly this symbol, and its number there. */
export async function findMention(
  reader: Reader,
  index: Index,
  wanted: ParsedSymbol,
): Promise<Omit<Definition, "at"> | undefined> {
  const { packageId, descriptors } = wanted;
  const probes = (["defines", "references", "relates"] as const).map((how) => symbolProbe(packageId, descriptors, how));
  for await (const files of walkFiles(reader, index, { probes })) {
    for (const open of files) {
      const symbol = open.numberOf(wanted);
      if (symbol >= 0) return { open, symbol };
    }
  }
  return undefined;
}

/** The first `limit` definitions of exactly this symbol, by path and position. */
export async function findDefinitions(
  reader: Reader,
  index: Index,
  wanted: ParsedSymbol,
  limit: number,
): Promise<Definition[]> {
  const found: Definition[] = [];
  const probes = [symbolProbe(wanted.packageId, wanted.descriptors, "defines")];
  for await (const files of walkFiles(reader, index, { probes })) {
    for (const open of files) {
      const symbol = open.numberOf(wanted);
      for (const at of open.definitionsOf(symbol)) if (found.push({ open, symbol, at }) === limit) return found;
    }
  }
  return found;
}

const maxDescribers = 16;

/**
 * Some indexers describe a symbol in the first document that uses it, and not in the one that defines it. Looking there
 * costs a query, so it is done for single symbols and not for lists.
 */
export async function presentFully(reader: Reader, definition: Definition): Promise<ApiSymbol> {
  const { open, symbol, at } = definition;
  const own = await reader.detail(open);
  if (informationOf(own, symbol).length === 0 && isShared(open.document, symbol)) {
    const wanted = open.parsed(symbol);
    const probes = [symbolProbe(wanted.packageId, wanted.descriptors, "references")];
    for (const user of await reader.openAll(open.index, await reader.mentions(open.index, probes, "", maxDescribers))) {
      const information = informationOf(await reader.detail(user), user.numberOf(wanted));
      if (information.length === 0) continue;
      return open.present({ information: information.map((each) => ({ ...each, symbol })), notes: [] }, symbol, at);
    }
  }
  return open.present(own, symbol, at);
}

/** The first definition of each symbol that has this posting key. */
export async function findFamily(reader: Reader, index: Index, key: number): Promise<Definition[]> {
  const found = new Map<string, Definition>();
  for await (const files of walkFiles(reader, index, { probes: [keyProbe(key, "defines")] })) {
    for (const open of files) {
      for (const symbol of open.symbolsWithKey(key)) {
        const [at] = open.definitionsOf(symbol);
        if (at !== undefined && !found.has(open.id(symbol))) found.set(open.id(symbol), { open, symbol, at });
      }
    }
  }
  return [...found.values()];
}
