import { ApiError, type DataOf, type QueryOf, type routes } from "@scipfed/protocol";
import {
  type Document,
  enclosingSymbols,
  isDefinition,
  isParameterKind,
  isScopeKind,
  isShared,
  isTestPath,
  kindOf,
  NO_SYMBOL,
  precedingSymbols,
  Relation,
  Role,
  symbolAt,
} from "@scipfed/scip";
import type { Definition, Index, OpenFile } from "../data/open-file.ts";
import type { Navigator } from "../navigation/navigator.ts";
import { localUses, subjectsOf } from "../navigation/page-uses.ts";
import { relatedIn } from "../navigation/relationships.ts";
import { aimAt, isLocalAim, requireKnown } from "../navigation/target.ts";
import { occurrencesUsing, type Subject, subjectOf, UseFinder, type UsingFile } from "../navigation/uses.ts";
import { walkAllUsers } from "../navigation/walk-users.ts";

type Impact = DataOf<typeof routes.getImpact>;
type Query = QueryOf<typeof routes.getImpact>;
type AffectedFile = Impact["files"][number] & { test: boolean };

const maxChangedSymbols = 10_000;
const maxFilesOpened = 5000;

export function riskOf({ locations, files }: Impact["direct"]): Impact["risk"] {
  return locations > 50 || files > 10 ? "high" : locations > 20 || files > 5 ? "medium" : "low";
}

/** For each occurrence, the definition that would break with it. */
function ownersIn(document: Document): Int32Array {
  if (document.enclosing.size > 0) return enclosingSymbols(document);
  return precedingSymbols(document, (symbol) => isScopeKind(kindOf(document, symbol)));
}

const fileKey = ({ index, file }: OpenFile): string => `${index.repo.id} ${file.path}`;
const symbolKey = ({ open, symbol }: Definition): string => `${open.index.repo.id} ${open.id(symbol)}`;

/** What a change has been found to reach. */
class Reach {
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
    this.addFile(open, depth, found.length, test);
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
    this.addFile(open, depth, 1, test);
    if (!test) this.addSymbol(definition, depth);
  }

  private addFile(open: OpenFile, depth: number, locations: number, test: boolean): void {
    const known = this.files.get(fileKey(open));
    const file = known ?? {
      repo_id: open.index.repo.name,
      ...open.view.place(open.file.path),
      depth,
      locations: 0,
      test,
    };
    file.locations += locations;
    this.files.set(fileKey(open), file);
    if (depth > 1 || test) return;
    this.direct.locations += locations;
    if (!known) this.direct.files++;
  }
}

async function changedByFiles(
  navigator: Navigator,
  asker: Index,
  paths: string[],
  reach: Reach,
  unknown: string[],
): Promise<Subject[]> {
  const subjects: Subject[] = [];
  for (const path of new Set(paths)) {
    const file = await navigator.reader.fileShownAs(asker, path);
    if (file === undefined) {
      unknown.push(path);
      continue;
    }
    const open = await navigator.reader.open(asker, file);
    reach.changedFiles.add(fileKey(open));
    for (const at of open.document.definitions) {
      const symbol = symbolAt(open.document, at);
      if (isParameterKind(kindOf(open.document, symbol))) continue;
      if (subjects.length < maxChangedSymbols) subjects.push(subjectOf({ open, symbol, at }));
      else reach.truncated = true;
    }
  }
  return subjects;
}

async function spread(
  navigator: Navigator,
  asker: Index,
  changed: Subject[],
  reach: Reach,
  maxDepth: number,
): Promise<void> {
  function onCut(): void {
    reach.truncated = true;
  }
  const options = { asker, known: true, onCut };
  let opened = 0;
  let frontier = changed;
  for (let depth = 1; depth <= maxDepth; depth++) {
    for (const mention of frontier.length > 0 ? (["references", "relates"] as const) : []) {
      for await (const file of walkAllUsers(navigator, new UseFinder(navigator, frontier, mention), options)) {
        if (++opened > maxFilesOpened) return onCut();
        if (mention === "references") reach.addUses(file, depth);
        else
          for (const each of await relatedIn(navigator.reader, file, Relation.implementation))
            reach.addImplementation(each, depth);
      }
    }
    frontier = reach.symbols.filter((each) => each.depth === depth).map(({ definition }) => subjectOf(definition));
  }
}

function reposOf(files: readonly AffectedFile[]): Impact["repos"] {
  const repos = new Map<string, Impact["repos"][number]>();
  for (const { repo_id, depth, locations } of files) {
    const repo = repos.get(repo_id) ?? { repo_id, depth, files: 0, locations: 0 };
    repos.set(repo_id, { ...repo, files: repo.files + 1, locations: repo.locations + locations });
  }
  return [...repos.values()];
}

export async function findImpact(navigator: Navigator, asker: Index, query: Query): Promise<Impact> {
  if (query.file && (query.symbol || query.path))
    throw new ApiError("invalid_request", "Give a target or file, not both");
  const limit = Math.min(query.limit, navigator.server.settings.max_page_size);
  const reach = new Reach(limit);
  const unknown_files: string[] = [];
  let changed: Subject[];
  if (query.file) changed = await changedByFiles(navigator, asker, query.file, reach, unknown_files);
  else {
    const aims = requireKnown(await aimAt(navigator, asker, query));
    for (const file of localUses(aims)) reach.addUses(file, 1);
    changed = subjectsOf(aims.filter((aim) => !isLocalAim(aim)));
  }
  for (const { definition } of changed) if (definition) reach.seen.add(symbolKey(definition));
  await spread(navigator, asker, changed, reach, query.depth);

  const affected = [...reach.files.values()];
  const [files = [], tests = []] = [false, true].map((wanted) =>
    affected.filter(({ test }) => test === wanted).map(({ test: _, ...file }) => file),
  );
  const symbols = await Promise.all(
    reach.symbols.map(async ({ definition, depth }) => {
      const { documentation: _, ...symbol } = await navigator.reader.present(definition);
      return { repo_id: definition.open.index.repo.name, symbol, depth };
    }),
  );
  return {
    risk: riskOf(reach.direct),
    direct: reach.direct,
    symbols,
    files: files.slice(0, limit),
    tests: tests.slice(0, limit),
    repos: reposOf(affected),
    unknown_files,
    truncated: reach.truncated || Math.max(files.length, tests.length) > limit,
  };
}
