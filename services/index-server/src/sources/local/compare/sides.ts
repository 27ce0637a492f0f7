import { ecosystemOf, type LineRange } from "@scipfed/ecosystems";
import { type ApiDiff, ApiError, type EditedFile, maxStepItems, type UsedPackage } from "@scipfed/protocol";
import { findSourceStored, listChanges, type Membership } from "@scipfed/store";
import { chooseSnapshot, pinnedSnapshot } from "../../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../../snapshots/open-file.ts";
import { packagesIn } from "../../../snapshots/packages.ts";
import type { Reader } from "../../../snapshots/reader.ts";
import { TooHeavy } from "../../../snapshots/shared-thread.ts";
import type { CompareRequest } from "../../comparison.ts";
import { shownPackage } from "../gaps.ts";
import type { Reading } from "../reading.ts";

/* The two snapshots of a comparison, and the files that differ between them. */

export interface Sides<T = OpenSnapshot> {
  base: T;
  head: T;
}

/** A name is a branch's if one has it, and otherwise a commit's. */
async function chooseByName(
  { server }: Reading,
  { repo, min_seq }: CompareRequest,
  side: keyof Sides,
  name: string | undefined,
  seq: number | undefined,
): Promise<OpenSnapshot> {
  const isMissing = (error: unknown): boolean =>
    error instanceof ApiError && (error.code === "branch_not_found" || error.code === "snapshot_not_found");
  if (name === undefined) return chooseSnapshot(server, repo, { seq, min_seq });
  for (const choice of [{ branch: name }, { commit: name }]) {
    try {
      return await chooseSnapshot(server, repo, { ...choice, min_seq });
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
  }
  const message = `${side} names no uploaded branch and no retained commit. /v1/snapshots lists them`;
  throw new ApiError("snapshot_not_found", message);
}

function packagesUsedBy(user: OpenSnapshot): UsedPackage[] {
  return packagesIn(user.stored)
    .all.filter(({ references, provided }) => references > 0 && !provided)
    .sort((a, b) => b.references - a.references)
    .map(({ id, spelled, version }) => ({ id, spelled, version }));
}

/** What a repository's head uses, the most used first, for a library on another server. */
export async function packagesUsed(reading: Reading, { repo }: { repo: string }): Promise<UsedPackage[]> {
  const user = await chooseSnapshot(reading.server, repo, {});
  if (!user.repo.view.masksIds) return packagesUsedBy(user).slice(0, maxStepItems);
  throw new ApiError("hidden_by_privacy", `${repo} hides its paths, so it does not link with other servers`);
}

/** The library's snapshot of the version that a user's head is on. Of several packages, the most used one decides. */
async function chooseByUser(
  reading: Reading,
  library: OpenSnapshot,
  name: string,
  told: readonly UsedPackage[] | undefined,
): Promise<OpenSnapshot> {
  if (told && library.repo.view.masksIds) {
    throw new ApiError(
      "hidden_by_privacy",
      `${library.repo.name} hides its paths, so it does not link with other servers`,
    );
  }
  if (!told && !reading.mayRead(name)) {
    throw new ApiError("repo_not_allowed", "The token's repository patterns, or user, do not cover base_of");
  }
  const user = told ? undefined : await chooseSnapshot(reading.server, name, {});
  const { providers } = await reading.matcher();
  const used = told ?? packagesUsedBy(user as OpenSnapshot);
  const provided = await Promise.all(used.map(({ id }) => providers.of(id)));
  for (const [nth, { id, spelled, version }] of used.entries()) {
    const snapshots = provided[nth]?.find(({ repoId }) => repoId === library.repo.id)?.snapshots;
    if (snapshots === undefined) continue;
    const { isVersion } = ecosystemOf(spelled);
    const found = snapshots.find(
      (each) => each.preferred && (each.version === version || isVersion?.(version, each.version)),
    );
    if (found) return reading.reader.snapshot(library.repo, found.seq);
    const shown = shownPackage(id, (user ?? library).repo, library.repo);
    const wanted = shown === undefined ? "the version" : `${shown} ${version}, the version`;
    const message = `No retained snapshot has ${wanted} that ${name} is on. Upload it as a tag, or give base`;
    throw new ApiError("snapshot_not_found", message);
  }
  throw new ApiError("snapshot_not_found", `The index of ${name} names no package of ${library.repo.name}. Give base`);
}

export async function chooseSides(reading: Reading, request: CompareRequest): Promise<Sides> {
  const { repo, pinned, base, base_seq, base_of, head, head_seq } = request;
  const given = (...choices: unknown[]): number => choices.filter((choice) => choice !== undefined).length;
  if (given(base, base_seq, base_of) > 1)
    throw new ApiError("invalid_request", "Give only one of base, base_seq and base_of");
  if (given(head, head_seq) > 1) throw new ApiError("invalid_request", "Give head or head_seq, not both");
  if (pinned) {
    const open = (seq: number): Promise<OpenSnapshot> => pinnedSnapshot(reading.server, repo, pinned.repoId, seq);
    return { base: await open(pinned.base), head: await open(pinned.head) };
  }
  const later = await chooseByName(reading, request, "head", head, head_seq);
  const earlier = await (base_of === undefined
    ? chooseByName(reading, request, "base", base, base_seq)
    : chooseByUser(reading, later, base_of, request.base_uses));
  return { base: earlier, head: later };
}

/** What git says of the files, by their stored paths. */
export interface Edits {
  lines: Sides<Map<string, LineRange[]>>;
  /** The path in the head of each renamed file. */
  renamed: Map<string, string>;
  /** The paths of the base that are known to be gone from the checkout. */
  gone: Set<string>;
}

/** Nothing where paths are hidden, since an answer would confirm a guess at one. */
export function readEdits(
  { repo: { view } }: OpenSnapshot,
  files: readonly EditedFile[] | undefined,
): Edits | undefined {
  if (files === undefined || !view.policy.paths) return undefined;
  const edits: Edits = { lines: { base: new Map(), head: new Map() }, renamed: new Map(), gone: new Set() };
  const rangeOf = (first: number, lines: number): LineRange[] =>
    lines > 0 ? [{ first, last: first + lines - 1 }] : [];
  for (const { path, old_path = path, hunks } of files) {
    const [before, after] = [view.pathsShownAs(old_path), view.pathsShownAs(path)];
    const isEmptied = hunks.length === 1 && hunks[0]?.new_start === 0 && hunks[0].new_lines === 0;
    for (const [nth, stored] of before.entries()) {
      edits.lines.base.set(
        stored,
        hunks.flatMap((hunk) => rangeOf(hunk.old_start, hunk.old_lines)),
      );
      if (old_path !== path) edits.renamed.set(stored, after[nth] ?? path);
      if (isEmptied) edits.gone.add(stored);
    }
    for (const stored of after)
      edits.lines.head.set(
        stored,
        hunks.flatMap((hunk) => rangeOf(hunk.new_start, hunk.new_lines)),
      );
  }
  return edits;
}

/** Every changed file stays open until the comparison ends, so a large one is given a process of its own. */
export const mostFilesShared = 1000;
const maxFiles = 20_000;

/**
 * The files whose documents differ, and those that were edited without a trace in the index. A file also counts if
 * another has become, or ceased to be, the first to define one of its symbols, since it then keeps that symbol alive.
 */
export async function findChangedFiles(
  reader: Reader,
  sides: Sides,
  edits: Edits | undefined,
): Promise<Sides<Membership[]>> {
  const [older, newer] = [sides.base.stored, sides.head.stored].sort((a, b) => a.seq - b.seq) as [
    OpenSnapshot["stored"],
    OpenSnapshot["stored"],
  ];
  const listed = await reader.from([older, newer], (db) =>
    listChanges(db, older, newer, { from: "", limit: maxFiles + 1 }),
  );
  if (listed.length > maxFiles) {
    throw new ApiError("too_large", "More than 20,000 files differ between the snapshots. Compare nearer ones");
  }
  const edited = new Set([...(edits?.lines.base.keys() ?? []), ...(edits?.lines.head.keys() ?? [])]);
  const paths = [...new Set([...listed.map(({ path }) => path), ...edited])].sort();
  const [base, head] = await Promise.all([reader.files(sides.base, paths), reader.files(sides.head, paths)]);
  const stateOf = ({ path, hash, shadowed, abridged }: Membership): string =>
    `${hash} ${abridged ? "" : shadowed} ${path}`;
  function differingFrom(files: Membership[], others: Membership[]): Membership[] {
    const states = new Set(others.map(stateOf));
    return files.filter((file) => file.abridged || edited.has(file.path) || !states.has(stateOf(file)));
  }
  const changed = { base: differingFrom(base, head), head: differingFrom(head, base) };
  if (!reader.heavy && Math.max(changed.base.length, changed.head.length) > mostFilesShared) throw new TooHeavy();
  return changed;
}

/** A file without text can change without its document changing, so it is the whole snapshots that count. */
export async function howBodiesCompare(
  reader: Reader,
  { base, head }: Sides,
  edits: Edits | undefined,
): Promise<ApiDiff["bodies"]> {
  if (edits) return "compared";
  if (!base.repo.view.policy.source) return "not_compared";
  const stored = await Promise.all(
    [base, head].map((side) =>
      reader.cache.get(
        `source stored ${side.repo.id} ${side.stored.seq}`,
        () => reader.query(side, findSourceStored),
        () => 100,
      ),
    ),
  );
  if (stored.some(({ withText, withoutText }) => withoutText && !withText)) return "not_compared";
  return stored.some(({ withoutText }) => withoutText) ? "partly" : "compared";
}
