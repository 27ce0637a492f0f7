import type { LocatedSymbol } from "@scipfed/protocol";
import type { Client } from "../client.ts";
import { hasCode, ScipfedError } from "../error.ts";
import { findByName, preferring, type SearchScope, search, wordsOf } from "./find-by-name.ts";
import { abridge, qualifiedName } from "./wording.ts";

export interface TargetScope extends SearchScope {
  /** Where the user stands: assumed for a position, and preferred among symbols of one name. */
  nearRepo?: string;
}

/** What the navigation routes take. */
export interface TargetQuery {
  repo: string;
  branch?: string;
  commit?: string;
  symbol?: string;
  path?: string;
  line?: number;
  col?: number;
}

export interface FoundTarget {
  /** Absent when the text is a name that several symbols have an equal claim to. */
  target: TargetQuery | undefined;
  /** Every symbol of that name, the target's first. Empty for a position or an id. */
  candidates: LocatedSymbol[];
  /** More symbols may have that name than one search returns. */
  cut?: boolean;
  /** The text names a type that inherits the candidates, and does not declare them. */
  inherited?: boolean;
}

/** Reads `path:line:col` or `path:line`, with the colon that follows them in a line of output or without. */
export function parsePosition(text: string): { path: string; line: number; col?: number } | undefined {
  const [, path, line, col] = /^(.+?):(\d+)(?::(\d+))?:?$/s.exec(text) ?? [];
  return path ? { path, line: Number(line), col: col === undefined ? undefined : Number(col) } : undefined;
}

const isSymbolId = (text: string): boolean => /^local |^(\S+ +){4}\S/.test(text);

/** The repository that a path belongs to: the one named, else the one nearby, else the only one. */
export async function repoInScope(client: Client, { repo, nearRepo }: TargetScope): Promise<string> {
  if (repo && !repo.includes("*")) return repo;
  const list = async (pattern: string | undefined): Promise<string[]> => {
    const { data } = await client.get("/v1/repos", { limit: 6, repo: pattern ? [pattern] : undefined });
    return data.repos.map(({ id }) => id);
  };
  if (!repo && nearRepo && (await list(nearRepo)).length > 0) return nearRepo;
  const [first, ...others] = await list(repo);
  if (first === undefined) throw new ScipfedError("repo_not_found", "There is no such repository to read");
  if (others.length === 0) return first;
  throw new ScipfedError("missing_id", `Name the repository, such as ${[first, ...others].join(", ")}`);
}

async function definedOnLine(client: Client, file: TargetQuery & { path: string }, line: number): Promise<string> {
  for await (const symbol of client.items("/v1/outline", file)) if (symbol.line === line) return symbol.id;
  throw new ScipfedError("symbol_not_found", `Nothing is defined on line ${line}; give a column to name a reference`);
}

async function repoOfId(client: Client, id: string, scope: TargetScope): Promise<string> {
  if (scope.repo && !scope.repo.includes("*")) return scope.repo;
  for (const word of wordsOf(id).slice(-2).reverse()) {
    const holders = (await search(client, word.slice(0, 256), scope)).results.filter(({ symbol }) => symbol.id === id);
    const [holder] = preferring(holders, ({ repo_id }) => repo_id === scope.nearRepo);
    if (holder) return holder.repo_id;
  }
  return repoInScope(client, scope);
}

/** A type or function goes before the files and members that share its name. */
function clearWinner(named: LocatedSymbol[], nearRepo: string | undefined): LocatedSymbol | undefined {
  const near = preferring(named, ({ repo_id }) => repo_id === nearRepo);
  const declared = preferring(near, ({ symbol }) => symbol.kind !== "module");
  const [best, rival] = preferring(declared, ({ symbol }) => qualifiedName(symbol) === symbol.name);
  return rival ? undefined : best;
}

/** An id that privacy has turned into a hash cannot be told from a name, except by asking. */
async function isKnownId(client: Client, query: TargetQuery): Promise<boolean> {
  try {
    return (await client.get("/v1/definition", query)).data.definitions.length > 0;
  } catch (error) {
    if (hasCode(error, "symbol_not_found", "invalid_request")) return false;
    throw error;
  }
}

/** Turns a plain or qualified name, a symbol id or a position into a query. Throws `symbol_not_found` for no match. */
export async function findTarget(client: Client, written: string, given: TargetScope): Promise<FoundTarget> {
  const text = written.trim();
  if (text === "") throw new ScipfedError("missing_query", "Give a name, a symbol id or path:line:col");
  const { branch, commit } = given;
  const position = isSymbolId(text) && !/:\d+:\d+:?$/.test(text) ? undefined : parsePosition(text);
  const scope = position || branch || commit ? { ...given, repo: await repoInScope(client, given) } : given;
  const inRepo = (repo: string): TargetQuery => ({ repo, branch, commit });

  if (position) {
    const file = { ...inRepo(scope.repo as string), path: position.path };
    const where = position.col === undefined ? { symbol: await definedOnLine(client, file, position.line) } : position;
    return { target: { ...file, ...where }, candidates: [] };
  }
  if (isSymbolId(text))
    return { target: { ...inRepo(await repoOfId(client, text, scope)), symbol: text }, candidates: [] };

  const { named, similar, ...remarks } = await findByName(client, text, scope);
  if (named.length > 0) {
    const best = clearWinner(named, scope.nearRepo);
    if (!best) return { target: undefined, candidates: named, ...remarks };
    const target = { ...inRepo(best.repo_id), symbol: best.symbol.id };
    return { target, candidates: [best, ...named.filter((other) => other !== best)], ...remarks };
  }
  const asId = scope.repo && !scope.repo.includes("*") ? { ...inRepo(scope.repo), symbol: text } : undefined;
  if (asId && (await isKnownId(client, asId))) return { target: asId, candidates: [] };
  const names = [...new Set(similar.map(({ symbol }) => abridge(qualifiedName(symbol), 60)))].slice(0, 5);
  const hint = names.length > 0 ? `. Similar: ${names.join(", ")}` : "";
  throw new ScipfedError("symbol_not_found", `No symbol is named ${abridge(text, 100)}${hint}`);
}
