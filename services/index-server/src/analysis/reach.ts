import type { DataOf, routes } from "@scipfed/protocol";
import {
  type Document,
  enclosingSymbols,
  isDefinition,
  isScopeKind,
  isShared,
  isTestPath,
  kindOf,
  NO_SYMBOL,
  precedingSymbols,
  Role,
} from "@scipfed/scip";
import type { Definition, OpenFile } from "../data/open-file.ts";
import { occurrencesUsing, type UsingFile } from "../navigation/uses.ts";

export type AffectedFile = DataOf<typeof routes.getImpact>["files"][number] & { test: boolean };

/** For each occurrence, the definition that would break with it. */
function ownersIn(document: Document): Int32Array {
  if (document.enclosing.size > 0) return enclosingSymbols(document);
  return precedingSymbols(document, (symbol) => isScopeKind(kindOf(document, symbol)));
}

export const fileKey = ({ index, file }: OpenFile): string => `${index.repo.id} ${file.path}`;
export const symbolKey = ({ open, symbol }: Definition): string => `${open.index.repo.id} ${open.id(symbol)}`;

/** What a change has been found to reach. */
export class Reach {
  readonly symbols: { definition: Definition; depth: number }[] = [];
  readonly files = new Map<string, AffectedFile>();
  readonly direct = { locations: 0, files: 0 };
  readonly changedFiles = new Set<string>();
  readonly seen = new Set<string>();
  truncated = false;
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  addSymbol(definition: Definition, depth: number): void {
    const { open, symbol } = definition;
    if (!isShared(open.document, symbol) || this.seen.has(symbolKey(definition))) return;
    this.seen.add(symbolKey(definition));
    if (this.symbols.length < this.limit) this.symbols.push({ definition, depth });
    else this.truncated = true;
  }

  /** Tests are listed, and followed no further. */
  addUses(using: UsingFile, depth: number): void {
    const { open } = using;
    const { document } = open;
    const found = occurrencesUsing(using).filter((at) => !isDefinition(document, at));
    if (found.length === 0 || this.changedFiles.has(fileKey(open))) return;
    const test =
      isTestPath(open.file.path) || found.every((at) => (document.occurrences.roles[at] as number) & Role.test);
    this.addFile(open, depth, found, test);
    if (test) return;
    const owners = ownersIn(document);
    for (const symbol of new Set(found.map((at) => owners[at] as number))) {
      const [at] = symbol === NO_SYMBOL ? [] : open.definitionsOf(symbol);
      if (at !== undefined) this.addSymbol({ open, symbol, at }, depth);
    }
  }

  /** What implements a changed symbol has to change with it, though it may never mention it by name. */
  addImplementation(definition: Definition, depth: number): void {
    const { open } = definition;
    if (this.seen.has(symbolKey(definition)) || this.changedFiles.has(fileKey(open))) return;
    const test = isTestPath(open.file.path);
    this.addFile(open, depth, [definition.at], test);
    if (!test) this.addSymbol(definition, depth);
  }

  private addFile(open: OpenFile, depth: number, found: number[], test: boolean): void {
    const { line, column: col } = open.siteOf(found[0] as number);
    const known = this.files.get(fileKey(open));
    const file = known ?? {
      repo_id: open.index.repo.name,
      ...open.view.place(open.file.path),
      line,
      col,
      depth,
      locations: 0,
      test,
    };
    file.locations += found.length;
    this.files.set(fileKey(open), file);
    if (depth > 1 || test) return;
    this.direct.locations += found.length;
    if (!known) this.direct.files++;
  }
}
