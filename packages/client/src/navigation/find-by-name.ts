import type { LocatedSymbol } from "@scipfed/protocol";
import type { Client } from "../client.ts";
import { ScipfedError } from "../error.ts";
import { findInherited } from "./find-inherited.ts";
import { missingSources } from "./wording.ts";

export interface SearchScope {
  /** An id, or a pattern with `*`. */
  repo?: string;
  /** These two need `repo` to be an id. */
  branch?: string;
  commit?: string;
  kind?: string;
}

const limit = 500;

/** The search across repositories sees only default branches. */
export async function search(
  client: Client,
  q: string,
  scope: SearchScope,
): Promise<{ results: LocatedSymbol[]; truncated: boolean; missing: string[] }> {
  const { repo, branch, commit, kind } = scope;
  if (repo && !repo.includes("*") && (branch || commit)) {
    const { data } = await client.get("/index/repos/{repo}/search/symbols", { repo, branch, commit, kind, q, limit });
    return {
      results: data.symbols.map((symbol) => ({ repo_id: repo, symbol })),
      truncated: data.truncated,
      missing: [],
    };
  }
  const { data, meta } = await client.get("/v1/search", { q, kind, limit, repo: repo ? [repo] : undefined });
  return { results: data.results, truncated: data.truncated || meta.has_more === true, missing: missingSources(meta) };
}

export const wordsOf = (text: string): string[] => text.split(/[^\p{L}\p{N}\p{M}_$]+/u).filter(Boolean);

function inOrder(wanted: string[], words: string[]): boolean {
  let found = 0;
  for (const word of words) if (word === wanted[found]) found++;
  return found === wanted.length;
}

function isNamed({ repo_id, symbol }: LocatedSymbol, text: string, fold: (text: string) => string): boolean {
  const [name, wanted] = [fold(symbol.name), fold(text)];
  if (name === wanted) return true;
  const qualifier = wanted.slice(0, -name.length);
  if (!wanted.endsWith(name) || !/(\.|#|:|\/|\\|->)$/.test(qualifier)) return false;
  const outside = symbol.id.slice(0, Math.max(0, symbol.id.lastIndexOf(symbol.name)));
  const chains = [outside, `${symbol.file_path ?? symbol.file_basename ?? ""} ${symbol.container ?? ""}`];
  return chains.some((chain) => inOrder(wordsOf(qualifier), wordsOf(fold(`${repo_id} ${chain}`))));
}

/** Keeps the items that pass, unless none does. */
export function preferring<Item>(items: Item[], wanted: (item: Item) => boolean): Item[] {
  const kept = items.filter(wanted);
  return kept.length > 0 ? kept : items;
}

interface Namesakes {
  /** Best first. */
  named: LocatedSymbol[];
  /** Where none is named, what the search thought similar. */
  similar: LocatedSymbol[];
  /** More symbols may have the name than one search returns. */
  cut: boolean;
  /** The type that the name starts with does not declare these members itself. */
  inherited?: boolean;
}

const piecesOf = (text: string): string[] => text.split(/\.|#|:|\/|\\|->/).filter(Boolean);
const isNamedExactly = (found: LocatedSymbol, text: string): boolean => isNamed(found, text, (part) => part);

/** Case counts only if some symbol has it right. */
async function findDeclared(client: Client, text: string, scope: SearchScope): Promise<Namesakes> {
  const pieces = piecesOf(text);
  let similar: LocatedSymbol[] = [];
  // The narrowest query comes first, since a common name alone may have more matches than one search returns.
  for (const q of new Set([text, pieces.slice(-2).join("."), pieces.at(-1) ?? text])) {
    if (q === "") continue;
    const { results, truncated, missing } = await search(client, q.slice(-256), scope);
    similar = results;
    const loosely = similar.filter((found) => isNamed(found, text, (part) => part.toLowerCase()));
    if (loosely.length === 0 && missing.length > 0) {
      throw new ScipfedError("unavailable", `The name was not found. ${missing.join(" ")}`, { status: 503 });
    }
    if (loosely.length === 0) continue;
    const exactly = preferring(loosely, (found) => isNamedExactly(found, text));
    const declared = preferring(exactly, ({ symbol }) => !symbol.kind.endsWith("parameter"));
    const direct = ({ symbol }: LocatedSymbol): boolean => pieces.length > 1 && symbol.container === pieces.at(-2);
    // Equal names rank first, so there can be more of them only if the last result is one.
    const cut = truncated && results.at(-1)?.symbol.name.toLowerCase() === loosely[0]?.symbol.name.toLowerCase();
    return { named: preferring(declared, direct), similar: [], cut };
  }
  return { named: [], similar, cut: false };
}

/** The symbols that a plain or qualified name (`map`, `Array.map`, `std::vec::Vec`) stands for. */
export async function findByName(client: Client, written: string, scope: SearchScope): Promise<Namesakes> {
  const text = written.replace(/(?<=.)\(\)$/, "");
  const declared = await findDeclared(client, text, scope);
  const pieces = piecesOf(text);
  const [name, owner] = [pieces.at(-1), pieces.at(-2)];
  if (name === undefined || owner === undefined) return declared;
  if (declared.named.some((found) => found.symbol.container === owner || isNamedExactly(found, text))) return declared;

  // Where `Flask` is a type, `Flask.route` is a member of it, and not any `route` in a package called `flask`.
  const owners = await search(client, owner.slice(-256), { ...scope, kind: undefined });
  const qualifier = pieces.slice(0, -1).join(".");
  const types = owners.results.filter((found) => found.symbol.id.endsWith("#") && isNamedExactly(found, qualifier));
  if (types.length === 0) return declared;
  const similar =
    declared.named.length > 0 ? (await search(client, name.slice(-256), scope)).results : declared.similar;
  const members = similar.filter(({ symbol }) => symbol.name === name);
  return { named: await findInherited(client, types, members, scope), similar, cut: false, inherited: true };
}
