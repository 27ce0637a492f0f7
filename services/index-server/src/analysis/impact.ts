import { ApiError, type DataOf, type QueryOf, type routes } from "@scipfed/protocol";
import { isCallableKind, isParameterKind, kindOf, Relation, symbolAt } from "@scipfed/scip";
import type { Index } from "../data/open-file.ts";
import type { Navigator } from "../navigation/navigator.ts";
import { localUses, subjectsOf } from "../navigation/page-uses.ts";
import { relatedIn, statedBy } from "../navigation/relationships.ts";
import { aimAt, isLocalAim, requireKnown } from "../navigation/target.ts";
import { type Subject, subjectOf, UseFinder } from "../navigation/uses.ts";
import { walkAllUsers } from "../navigation/walk-users.ts";
import { type AffectedFile, fileKey, Reach, symbolKey } from "./reach.ts";

type Impact = DataOf<typeof routes.getImpact>;
type Query = QueryOf<typeof routes.getImpact>;

const maxChangedSymbols = 10_000;
const maxFilesOpened = 5000;

function riskOf({ locations, files }: Impact["direct"]): Impact["risk"] {
  return locations > 50 || files > 10 ? "high" : locations > 20 || files > 5 ? "medium" : "low";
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

function isMethod({ definition }: Subject): boolean {
  return definition !== undefined && isCallableKind(kindOf(definition.open.document, definition.symbol));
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
    // A call of the method that one overrides may land in it.
    const overridden = depth === 1 ? await statedBy(navigator, frontier.filter(isMethod), Relation.implementation) : [];
    for (const mention of frontier.length > 0 ? (["references", "relates"] as const) : []) {
      const subjects = mention === "references" ? [...frontier, ...overridden] : frontier;
      for await (const file of walkAllUsers(navigator, new UseFinder(navigator, subjects, mention), options)) {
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
