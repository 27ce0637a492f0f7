import type { Reply } from "@scipfed/http";
import type { ApiReference, MatchedSymbol, SnapshotChoice } from "@scipfed/protocol";
import { type Detail, EXTERNALS_PATH, parseSymbol, Relation, symbolAt } from "@scipfed/scip";
import type { Mention } from "@scipfed/store";
import { chooseSnapshot, metaOf, pinnedSnapshot } from "../../snapshots/choose.ts";
import type { Definition, OpenSnapshot } from "../../snapshots/open-file.ts";
import { type PageQuery, startPaging } from "../paging.ts";
import { mergeGaps } from "../partial-answers.ts";
import type { ReferencesRequest } from "../source.ts";
import { openStep, type SharedStep } from "./foreign-symbols.ts";
import { givenByCaller } from "./guesses.ts";
import { noteIncompleteParts } from "./incomplete-parts.ts";
import { refsIn } from "./list-occurrences.ts";
import type { Place } from "./listing.ts";
import type { Reading } from "./reading.ts";
import { findBorrowers, findTied, type Related, relatedIn } from "./relationships.ts";
import { followTarget, requireFound, type TargetFields, type TargetSymbol } from "./targets.ts";
import { gapsOfEmptyAnswer } from "./unseen-uses.ts";
import {
  definitionOf,
  isCallOf,
  referencesIn,
  type Subject,
  subjectAt,
  type Use,
  UseFinder,
  type UsingFile,
} from "./uses.ts";
import { findUsingRepos, walkHeads } from "./walk-users.ts";

interface UsesRequest extends TargetFields, SnapshotChoice, PageQuery {
  repo?: string | undefined;
  /** The ids of the target's definitions on other servers. */
  definitions?: readonly string[];
  /** In place of a target and a snapshot, for a list that crosses servers. */
  step?: SharedStep;
}

/** What sets one list of uses apart from another. */
interface UseList<Item> {
  name: string;
  mention: Mention;
  widen?(subjects: Subject[], origin: OpenSnapshot | undefined): Promise<Subject[]>;
  /** The occurrences that become items, in order, and the function that presents one. */
  itemsIn(file: UsingFile): Promise<{ occurrences: number[]; present(at: number): Item }>;
}

/** Someone is waiting for a first page, so its cost must not grow with the number of users. */
const firstPageRepos = 25;

interface Bookmark {
  origin: [repoId: number, seq: number] | undefined;
  /** The repository that the page starts in. */
  repoId: number;
  /** Where in it, if an earlier page has entered it and so has chosen its snapshot. */
  entered?: [seq: number, ...Place];
}

/** What the target resolves to, here and on other servers. A symbol that resolves to nothing here stands for itself. */
function subjectsOf(symbols: readonly TargetSymbol[], elsewhere: readonly string[]): Subject[] {
  const here = symbols.flatMap(({ sought, mention, definitions }): Subject[] =>
    definitions.length > 0 ? definitions.map(subjectAt) : [{ ...sought, place: mention }],
  );
  const defined = new Set(here.filter(definitionOf).map(({ symbol }) => symbol.id));
  const others = elsewhere.filter((id) => !defined.has(id));
  return [
    ...others.map((id) => ({ ...givenByCaller(parseSymbol(id)), place: undefined, definedElsewhere: true })),
    ...here,
  ];
}

/** One page of a list that goes through the origin snapshot, and then repository by repository. */
async function pageUses<Item extends object>(
  reading: Reading,
  request: UsesRequest,
  list: UseList<Item>,
): Promise<Reply<Item[]>> {
  const { server } = reading;
  const { repo: name, definitions: elsewhere = [], step, limit, cursor } = request;
  const given = step && (await openStep(reading, step));
  const filters = given ? { limit, cursor, ids: [...given.placeOf.keys()].map(({ symbol }) => symbol.id) } : request;
  const { page, bookmark, meta } = startPaging<Item, Bookmark>(server, list.name, filters);
  let origin = given?.origin;
  if (name !== undefined) {
    origin = await (bookmark?.origin
      ? pinnedSnapshot(server, name, ...bookmark.origin)
      : chooseSnapshot(server, name, request));
  }
  const matcher = await reading.matcher();
  const symbols = given ? [] : await followTarget(matcher, origin, request);
  if (!given && origin && elsewhere.length === 0 && !bookmark) requireFound(symbols);
  const direct = given ? [...given.placeOf.keys()] : subjectsOf(symbols, elsewhere);
  const finder = new UseFinder(matcher, (await list.widen?.(direct, origin)) ?? direct, list.mention);
  if (bookmark === undefined) await noteIncompleteParts(finder, origin);

  let rest: number | undefined;
  async function* files(): AsyncGenerator<UsingFile> {
    const [seq = 0, from = ""] = bookmark?.entered ?? [];
    let fromId = bookmark?.repoId ?? 0;
    if (origin && (bookmark === undefined || bookmark.repoId === origin.repo.id)) {
      if (finder.subjects.length === 0) yield* finder.localUses();
      for await (const run of finder.filesOf(origin, from)) yield* run;
      fromId = 0;
    } else if (bookmark?.entered) {
      const repo = matcher.repo(fromId++);
      const snapshot = repo && (await pinnedSnapshot(server, repo.name, repo.id, seq));
      if (snapshot) for await (const run of finder.filesOf(snapshot, from)) yield* run;
    }
    const users = await findUsingRepos(finder, origin, { fromId, most: bookmark ? undefined : firstPageRepos });
    yield* walkHeads(finder, users.repos);
    rest = users.rest;
  }

  async function fill(): Promise<Omit<Bookmark, "origin"> | undefined> {
    for await (const file of files()) {
      const { repo, stored } = file.open.snapshot;
      const { path } = file.open.file;
      const start = bookmark?.repoId === repo.id && bookmark.entered?.[1] === path ? bookmark.entered[2] : undefined;
      // A file's doubts belong to the first page that reaches it.
      finder.gaps.note(repo, start === undefined ? file : { uses: file.uses, doubts: [] });
      const { occurrences, present } = await list.itemsIn(file);
      const at = occurrences.find((each) => each >= (start ?? 0) && !page.add(present(each)));
      if (at !== undefined) return { repoId: repo.id, entered: [stored.seq, path, at] };
    }
    return rest === undefined ? undefined : { repoId: rest };
  }

  const next = await fill();
  const pinned: Bookmark["origin"] = origin && [origin.repo.id, origin.stored.seq];
  const paging = meta(next && { ...next, origin: pinned });
  return { data: page.items, meta: { ...(origin && metaOf(origin)), ...paging, gaps: finder.gaps.list() } };
}

/** Of a minified file's one long line, only the start is sent. */
const maxLineLength = 500;

/** Returns the function that presents one of a file's occurrences as a reference to what it uses. */
export async function referencePresenter(
  { reader }: Reading,
  { open, uses }: UsingFile,
): Promise<(at: number) => ApiReference> {
  const source = await reader.source(open);
  const refAt = refsIn(open);
  return (at) => {
    const [{ subject, match, rule, ambiguous }] = uses.get(symbolAt(open.document, at)) as [Use];
    const ref = refAt(at);
    if (isCallOf(open, at, definitionOf(subject) ?? subject.foreign)) ref.kind = "call";
    const source_line = source?.line(ref.line - 1, maxLineLength).toWellFormed();
    return Object.assign(ref, { repo_id: open.snapshot.repo.name, match, rule, ambiguous, source_line });
  };
}

export const tooManyRelated = { server: "local", reason: "Too many symbols are related to follow them all" };

export async function references(
  reading: Reading,
  request: UsesRequest & Pick<ReferencesRequest, "related">,
): Promise<Reply<ApiReference[]>> {
  const bound = { truncated: false };
  let asked: Definition[] = [];
  const reply = await pageUses<ApiReference>(reading, request, {
    name: "references",
    mention: "references",
    async widen(direct, origin) {
      asked = direct.flatMap((subject) => definitionOf(subject) ?? []);
      const matcher = await reading.matcher();
      const tied = request.related ? await findTied(matcher, direct, origin, bound) : [];
      const subjects = [...direct, ...tied.map(subjectAt)];
      const borrowers = await findBorrowers(matcher, subjects, origin, bound);
      return [...subjects, ...borrowers.map(({ subject }) => subject)];
    },
    itemsIn: async (file) => ({ occurrences: referencesIn(file), present: await referencePresenter(reading, file) }),
  });
  const incomplete = bound.truncated ? [tooManyRelated] : undefined;
  if (reply.data.length > 0 || request.cursor || request.step) return { ...reply, meta: { ...reply.meta, incomplete } };
  const unseen = await gapsOfEmptyAnswer(await reading.matcher(), asked, request.related);
  return { ...reply, meta: { ...reply.meta, incomplete, gaps: mergeGaps([...(reply.meta?.gaps ?? []), ...unseen]) } };
}

/** Every part's external symbols have one path, so the items of each are numbered in a range of their own. */
const itemsPerPart = 2 ** 24;

export function implementations(reading: Reading, request: UsesRequest): Promise<Reply<MatchedSymbol[]>> {
  const { reader } = reading;
  // Several files may state one implementation that none of them defines. A page gives it once.
  const listed = new Set<string>();
  function isNew({ open, symbol, at, seenAt }: Related): boolean {
    const key = `${open.snapshot.repo.id} ${open.id(symbol)} ${(at ?? seenAt) === undefined ? "" : open.file.path}`;
    return !listed.has(key) && listed.add(key).size > 0;
  }
  return pageUses<MatchedSymbol>(reading, request, {
    name: "implementations",
    mention: "relates",
    async itemsIn(file) {
      const related = await relatedIn(await reading.matcher(), file, Relation.implementation);
      const details = await Promise.all(related.map(({ open }) => reader.detail(open)));
      const first = file.open.file.path === EXTERNALS_PATH ? file.open.file.part * itemsPerPart : 0;
      return {
        occurrences: related.flatMap((each, nth) => (isNew(each) ? first + nth : [])),
        present(number) {
          const { open, symbol, at, seenAt, match } = related[number - first] as Related;
          const shown = open.present(details[number - first] as Detail, symbol, at ?? seenAt);
          return { repo_id: open.snapshot.repo.name, symbol: shown, match };
        },
      };
    },
  });
}
