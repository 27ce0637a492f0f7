import { qualifiedName } from "@scipfed/client/navigation";
import { isCallableKind } from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import { ApiError, type DataOf, type Gap, type LocatedSymbol, type QueryOf, type routes } from "@scipfed/protocol";
import { isLocalSymbol } from "@scipfed/scip";
import { mergeGaps } from "../sources/partial-answers.ts";
import type { PlacedTarget, Source } from "../sources/source.ts";
import { type FilesFound, fileKey, type Step, type SymbolHandle, symbolKey, type Usage } from "../sources/walks.ts";

type Impact = DataOf<typeof routes.getImpact>;
type ImpactQuery = PlacedTarget & Pick<QueryOf<typeof routes.getImpact>, "file" | "lines" | "depth" | "limit">;
type AffectedFile = Omit<Impact["files"][number], "uses" | "also_uses"> & { test: boolean; used: SymbolHandle[] };
type Used = NonNullable<Impact["files"][number]["uses"]>;

const maxFilesOpened = 5000;
const maxUsesNamed = 11;

function riskOf({ locations, files }: Impact["direct"]): Impact["risk"] {
  return locations > 50 || files > 10 ? "high" : locations > 20 || files > 5 ? "medium" : "low";
}

/** What a change has been found to reach so far. */
class Affected {
  readonly symbols: { symbol: SymbolHandle; depth: number; used: SymbolHandle }[] = [];
  readonly files = new Map<string, AffectedFile>();
  readonly direct = { locations: 0, files: 0 };
  /** Only those of the change itself, since a warning about everything that it reaches would be no warning. */
  readonly gaps: Gap[] = [];
  truncated = false;
  private readonly seen: Set<string>;
  private readonly changedFiles: ReadonlySet<string>;
  private readonly limit: number;

  constructor(changed: readonly SymbolHandle[], changedFiles: readonly string[], limit: number) {
    this.seen = new Set(changed.map(symbolKey));
    this.changedFiles = new Set(changedFiles);
    this.limit = limit;
  }

  has(symbol: SymbolHandle): boolean {
    return this.seen.has(symbolKey(symbol));
  }

  /** A test is listed, and followed no further. `asked` are the symbols that the step was about. */
  add(usage: Usage, depth: number, asked: readonly SymbolHandle[]): void {
    const { repo_id, server, path, file_id, line, col, position_encoding, count, test } = usage;
    if (this.changedFiles.has(fileKey(usage))) return;
    // A file that holds its own tests may be listed twice: once among the files, and once among the tests.
    const key = `${test} ${fileKey(usage)}`;
    const known = this.files.get(key);
    const place = { repo_id, server, path, file_id, line, col, position_encoding };
    const file: AffectedFile = known ?? { ...place, depth, locations: 0, test, used: [] };
    if (file.depth === depth) {
      const used = new Set([...file.used, ...usage.asked.map((at) => asked[at] as SymbolHandle)]);
      file.used = [...used].slice(0, maxUsesNamed);
    }
    file.locations += count;
    this.files.set(key, file);
    if (test) return;
    if (depth === 1) {
      this.direct.locations += count;
      if (!known) this.direct.files++;
    }
    for (const { symbol, asked: at } of usage.dependents) {
      if (isLocalSymbol(symbol.id) || this.has(symbol)) continue;
      this.seen.add(symbolKey(symbol));
      if (this.symbols.length < this.limit) this.symbols.push({ symbol, depth, used: asked[at] as SymbolHandle });
      else this.truncated = true;
    }
  }
}

/** Follows uses and implementations outwards, one depth at a time. */
async function spread(
  source: Source,
  { origin, symbols: changed }: Step,
  affected: Affected,
  maxDepth: number,
): Promise<void> {
  // A use of the member that a changed one overrides may land in the changed one.
  const members = changed.filter(({ kind }) => isCallableKind(kind) || kind === "property" || kind === "field");
  const overridden = (await source.supertypes({ symbols: members })).map(({ symbol }) => symbol);
  // One that nothing here defines is usually the standard library's, which everybody calls on objects of other types.
  const inherited = overridden.filter(({ at }) => at !== undefined);
  if (inherited.length < overridden.length) affected.gaps.push({ reason: "overrides_unindexed", repo_id: origin.repo });
  let frontier = changed;
  let filesLeft = maxFilesOpened;
  for (let depth = 1; depth <= maxDepth && frontier.length > 0; depth++) {
    const step = { origin, symbols: frontier, inherited: depth === 1 ? inherited : [], limit: filesLeft };
    const found = await source.dependents({ ...step, skipsGaps: depth > 1 });
    const asked = [...step.symbols, ...step.inherited];
    for (const usage of found.items) affected.add(usage, depth, asked);
    // What implements a changed symbol has to change with it, though it may never mention it by name.
    for (const usage of found.implementers) {
      if (!usage.dependents.some(({ symbol }) => affected.has(symbol))) affected.add(usage, depth, asked);
    }
    affected.truncated ||= found.truncated;
    if (depth === 1) affected.gaps.push(...(found.gaps ?? []));
    filesLeft -= found.opened;
    if (filesLeft < 0) {
      affected.truncated = true;
      return;
    }
    frontier = affected.symbols.filter((each) => each.depth === depth).map(({ symbol }) => symbol);
  }
}

function reposOf(files: readonly AffectedFile[]): Impact["repos"] {
  const repos = new Map<string, Impact["repos"][number]>();
  const counted = new Set<string>();
  for (const file of files) {
    const { repo_id, server, depth, locations } = file;
    const added = counted.has(fileKey(file)) ? 0 : 1;
    counted.add(fileKey(file));
    const repo = repos.get(repo_id) ?? { repo_id, server, depth, files: 0, locations: 0 };
    repos.set(repo_id, { ...repo, files: repo.files + added, locations: repo.locations + locations });
  }
  return [...repos.values()];
}

/** Describes the affected symbols, and those that the rows use, in one step. */
async function describeRows(
  source: Source,
  affected: Affected["symbols"],
  files: readonly AffectedFile[],
): Promise<{ symbols: Impact["symbols"]; rowOf(file: AffectedFile): Impact["files"][number] }> {
  const handles = [
    ...new Set([...affected.flatMap(({ symbol, used }) => [symbol, used]), ...files.flatMap(({ used }) => used)]),
  ];
  const all = await source.describe({ symbols: handles });
  const described = new Map(handles.map((handle, at) => [handle, all[at] as LocatedSymbol]));
  function nameOf(handle: SymbolHandle): Used {
    const { repo_id, symbol } = described.get(handle) as LocatedSymbol;
    return { repo_id, id: symbol.id, name: qualifiedName(symbol) };
  }
  return {
    symbols: affected.map(({ symbol: handle, depth, used }) => {
      const located = described.get(handle) as LocatedSymbol;
      return { ...located, symbol: { ...located.symbol, documentation: undefined }, depth, uses: nameOf(used) };
    }),
    rowOf({ test: _, used, ...file }) {
      const [uses, ...others] = used.map(nameOf);
      return { ...file, uses, also_uses: others.length > 0 ? others.map(({ name }) => name) : undefined };
    },
  };
}

async function findChange(
  source: Source,
  { file, lines, ...target }: Omit<ImpactQuery, "depth" | "limit">,
): Promise<Reply<Step & FilesFound>> {
  if (file === undefined && lines === undefined) {
    const { data, meta } = await source.locate(target);
    return { data: { ...data, files: [], unknown: [], truncated: false }, meta };
  }
  if (target.symbol || target.path) throw new ApiError("invalid_request", "Give a target, or file and lines, not both");
  return source.definedInFiles({ ...target, files: file ?? [], lines });
}

export async function findImpact(source: Source, { depth, limit, ...query }: ImpactQuery): Promise<Reply<Impact>> {
  const { data: change, meta } = await findChange(source, query);
  const affected = new Affected(change.symbols, change.files, limit);
  await spread(source, change, affected, depth);
  if (affected.direct.locations === 0 && query.file === undefined) {
    // The walk has already followed what the change overrides.
    affected.gaps.push(...(await source.gapsOfUnused({ symbols: change.symbols, related: true })));
  }

  const all = [...affected.files.values()];
  const [files = [], tests = []] = [false, true].map((wanted) => all.filter(({ test }) => test === wanted));
  const listed = [...files.slice(0, limit), ...tests.slice(0, limit)];
  const { symbols, rowOf } = await describeRows(source, affected.symbols, listed);
  const changed = query.lines && (await source.describe({ symbols: change.symbols.slice(0, limit) }));
  const data = {
    risk: riskOf(affected.direct),
    direct: affected.direct,
    symbols,
    files: files.slice(0, limit).map(rowOf),
    tests: tests.slice(0, limit).map(rowOf),
    repos: reposOf(all),
    unknown_files: change.unknown,
    changed: changed?.map(({ symbol: { documentation: _, ...symbol }, ...place }) => ({ ...place, symbol })),
    outside_definitions: query.lines && change.outside,
    truncated:
      change.truncated ||
      affected.truncated ||
      Math.max(files.length, tests.length, changed ? change.symbols.length : 0) > limit,
  };
  return { data, meta: { ...meta, gaps: mergeGaps(affected.gaps) } };
}
