import type { ParsedSymbol } from "@scipfed/scip";
import type { Repo } from "../../snapshots/directory.ts";
import type { SymbolInFile } from "../../snapshots/open-file.ts";

/*
 * A guess confirms nothing. A repository that hides paths shows its symbols' ids as aliases, because an id spells a
 * path. If it were searched for any id that a caller typed, finding that id would tell the caller that the path exists.
 */

/** A symbol to look for, with where it came from. */
export interface Sought {
  symbol: ParsedSymbol;
  /** Whether an index that the caller may read mentions it. Only `mayLookFor` calls this. */
  isInAnIndex(): boolean | Promise<boolean>;
}

const yes = (): boolean => true;
const no = (): boolean => false;

export function readFromIndex({ open, symbol }: SymbolInFile): Sought {
  return { symbol: open.parsed(symbol), isInAnIndex: yes };
}

/** An id from a caller or another server. `findInIndex` may show that it is no guess. It is called at most once. */
export function givenByCaller(symbol: ParsedSymbol, findInIndex?: () => Promise<SymbolInFile | undefined>): Sought {
  let found: Promise<boolean> | undefined;
  if (findInIndex === undefined) return { symbol, isInAnIndex: no };
  return { symbol, isInAnIndex: () => (found ??= findInIndex().then((mention) => mention !== undefined)) };
}

/** Spares a long list of symbols the question one by one. */
export function mayLookForAnything(repo: Pick<Repo, "view">): boolean {
  return !repo.view.masksIds;
}

/** Whether a repository may be searched for a symbol. Every look-up that crosses repositories asks this first. */
export function mayLookFor(repo: Pick<Repo, "view">, sought: Sought): boolean | Promise<boolean> {
  return mayLookForAnything(repo) || sought.isInAnIndex();
}
