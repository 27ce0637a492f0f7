import type { Reply } from "@scipfed/http";
import type { SnapshotChoice } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import type { Mention } from "@scipfed/store";
import { chooseIndex, metaOf, pinnedIndex } from "../data/choose-index.ts";
import type { Index } from "../data/open-file.ts";
import { type PageQuery, type Place, startPaging } from "../lists/listing.ts";
import type { Navigator } from "./navigator.ts";
import { type Aim, aimAt, isLocalAim, requireKnown, type TargetFields } from "./target.ts";
import { type Subject, subjectOf, UseFinder, type UsingFile } from "./uses.ts";
import { findUsingRepos, walkHeads } from "./walk-users.ts";

export interface UsesQuery extends TargetFields, SnapshotChoice, PageQuery {
  repo?: string | undefined;
  /** The ids of the target's definitions on other servers. */
  definitions?: readonly string[];
}

export interface UseList<Item> {
  name: string;
  mention: Mention;
  widen?(subjects: Subject[], asker: Index | undefined, known: boolean): Promise<Subject[]>;
  /** The occurrences that become items, in order, and the function that presents one. */
  itemsIn(file: UsingFile): Promise<{ occurrences: number[]; present(at: number): Item }>;
}

/** Someone is waiting for a first page, so its cost must not grow with the number of users. */
const firstPageRepos = 25;

type Pin = [repoId: number, seq: number];

interface Position {
  asker: Pin | undefined;
  /** The repository that the page starts in. Its snapshot is pinned once it has been entered. */
  repoId: number;
  entered?: [seq: number, ...Place];
}

/** What the aims resolve to; for one that resolves to nothing here, what it does elsewhere, or else itself. */
export function subjectsOf(aims: readonly Aim[], elsewhere: readonly string[] = []): Subject[] {
  const here = aims.flatMap(({ symbol, definitions }): Subject[] =>
    definitions.length > 0 ? definitions.map(subjectOf) : [{ symbol }],
  );
  const ids = new Set(here.map(({ symbol, definition }) => definition && symbol.id));
  const others = elsewhere.filter((id) => !ids.has(id));
  return [...others.map((id) => ({ symbol: parseSymbol(id), definedElsewhere: true })), ...here];
}

/** Whether the aims are all found in some index, and so are no guesses. */
function areKnown(aims: readonly Aim[]): boolean {
  return aims.every(({ mention, definitions }) => mention !== undefined || definitions.length > 0);
}

/** A local is used in its own file and nowhere else. */
export function localUses(aims: readonly Aim[]): UsingFile[] {
  const uses: UsingFile["uses"] = new Map();
  for (const { mention, symbol } of aims.filter(isLocalAim)) {
    if (mention) uses.set(mention.symbol, [{ subject: { symbol }, match: "exact" }]);
  }
  const open = aims[0]?.mention?.open;
  return open && uses.size > 0 ? [{ open, uses }] : [];
}

/** One page of a list that goes through the asking snapshot, and then repository by repository. */
export async function pageUses<Item extends object>(
  navigator: Navigator,
  query: UsesQuery,
  list: UseList<Item>,
): Promise<Reply<Item[]>> {
  const { server } = navigator;
  const { page, position, meta } = startPaging<Item, Position>(server, list.name, query);
  const { repo: name, definitions: elsewhere = [] } = query;
  let asker: Index | undefined;
  if (name !== undefined) {
    asker = await (position?.asker ? pinnedIndex(server, name, ...position.asker) : chooseIndex(server, name, query));
  }
  const aims = await aimAt(navigator, asker, query);
  if (asker && elsewhere.length === 0 && !position) requireKnown(aims);
  const shared = aims.filter((aim) => !isLocalAim(aim));
  const direct = subjectsOf(shared, elsewhere);
  const known = areKnown(aims);
  const subjects = (await list.widen?.(direct, asker, known)) ?? direct;
  // An id that another server is said to define could be a guess, so repositories that hide ids are not asked for it.
  const trusted = known && !subjects.some(({ definedElsewhere }) => definedElsewhere);
  const finder = new UseFinder(navigator, subjects, list.mention);
  let rest: number | undefined;

  async function* files(): AsyncGenerator<UsingFile> {
    const [seq = 0, from = ""] = position?.entered ?? [];
    let fromId = position?.repoId ?? 0;
    if (asker && (position === undefined || position.repoId === asker.repo.id)) {
      const own = asker.repo.view.masksIds && !trusted ? (known ? subjectsOf(shared) : []) : subjects;
      if (shared.length === 0) yield* localUses(aims);
      else for await (const run of new UseFinder(navigator, own, list.mention).filesOf(asker, from)) yield* run;
      fromId = 0;
    } else if (position?.entered) {
      const repo = navigator.repo(fromId++);
      const index = repo && (await pinnedIndex(server, repo.name, repo.id, seq));
      if (index) for await (const run of finder.filesOf(index, from)) yield* run;
    }
    const users = await findUsingRepos(navigator, finder, {
      asker,
      known: trusted,
      fromId,
      most: position ? undefined : firstPageRepos,
    });
    yield* walkHeads(navigator, finder, users.repos);
    rest = users.rest;
  }

  async function fill(): Promise<Omit<Position, "asker"> | undefined> {
    for await (const file of files()) {
      const { repo, snapshot } = file.open.index;
      const { path } = file.open.file;
      const start = position?.repoId === repo.id && position.entered?.[1] === path ? position.entered[2] : 0;
      const { occurrences, present } = await list.itemsIn(file);
      const at = occurrences.find((each) => each >= start && !page.add(present(each)));
      if (at !== undefined) return { repoId: repo.id, entered: [snapshot.seq, path, at] };
    }
    return rest === undefined ? undefined : { repoId: rest };
  }

  const next = await fill();
  const pin: Pin | undefined = asker && [asker.repo.id, asker.snapshot.seq];
  return { data: page.items, meta: { ...(asker && metaOf(asker)), ...meta(next && { ...next, asker: pin }) } };
}
