import { languageOf } from "@scipfed/ecosystems";
import { ApiError, type ChangedFile } from "@scipfed/protocol";
import { cleanPath, EXTERNALS_PATH, maxPathLength, type ScipDocument } from "@scipfed/scip";
import {
  countFiles,
  type Membership,
  normalise,
  readMemberships,
  type VersionTable,
  versionsNamed,
  versionTableOf,
} from "@scipfed/store";
import { type ChangeSet, documentsOf, placementOf, type UploadReading } from "./change-set.ts";
import { guessVersions, parseDeltaPlan } from "./delta-versions.ts";
import type { Placement } from "./place-files.ts";
import { readStoredDocument } from "./stored-document.ts";

interface Change {
  type: ChangedFile["change_type"];
  path: string;
  oldPath: string | undefined;
}

/** With no list of changes, every document in the body counts as changed. */
export async function readDelta(
  reading: UploadReading,
  listed: readonly ChangedFile[] | undefined,
): Promise<ChangeSet> {
  const { tx, stager, destination, survey, warnings } = reading;
  const { id: part } = destination.part;
  const plan = survey.deltaPlan === undefined ? undefined : parseDeltaPlan(survey.deltaPlan);
  const changes = (plan?.changes ?? listed)?.map(cleanChange);

  let externals: ScipDocument | undefined;
  await stager.batch(async () => {
    for await (const document of documentsOf(reading, changes && wantedBy(changes, reading))) {
      if (document.path === EXTERNALS_PATH)
        externals = document.decode((code, count) => warnings.add(code, EXTERNALS_PATH, count));
      else await stager.stage(document);
    }
  });
  const filesPut = stager.files.size;

  const named = (changes ?? []).flatMap(({ path, oldPath }) => [path, oldPath ?? path]);
  const before = await readMemberships(tx, destination.base, [
    ...new Set([EXTERNALS_PATH, ...stager.files.keys(), ...named]),
  ]);
  const own = new Map(before.filter((file) => file.part === part).map((file) => [file.path, file]));

  const incoming = Array.from(stager.files.values(), ({ versioned }) => versioned);
  if (externals) {
    const { structure, versions } = normalise(externals);
    incoming.push({ packages: structure.packages, versions });
  }
  const { versions, keptTwoVersions } = plan
    ? { versions: plan.versions, keptTwoVersions: false }
    : guessVersions(versionTableOf(destination.part), versionsNamed(incoming));

  const after = new Map<string, Placement>(own);
  if (plan?.externals === "replace") after.delete(EXTERNALS_PATH);
  if (externals)
    await stageExternals(reading, externals, after.has(EXTERNALS_PATH) ? own.get(EXTERNALS_PATH) : undefined, versions);
  const { deleted, moved } = await applyChanges(reading, changes ?? [], own, after, versions);
  for (const file of stager.files.values()) {
    const placement = placementOf(file, part, versions);
    if (placement.slots.includes(-1)) {
      throw new ApiError("invalid_delta_meta", "The version table lacks a version that a document in the delta names");
    }
    after.set(file.path, placement);
  }
  return {
    before,
    after: [...before.filter((file) => file.part !== part), ...after.values()],
    versions,
    delta: { filesChanged: filesPut + deleted + moved, filesPut: filesPut + moved, keptTwoVersions },
  };
}

function cleanChange({ change_type: type, path, old_path }: ChangedFile): Change {
  if (type === "renamed" && !old_path) throw new ApiError("invalid_delta_meta", "A renamed file needs its old_path");
  const clean = (text: string): string => {
    if (Buffer.byteLength(text) <= maxPathLength) return cleanPath(text.toWellFormed().replaceAll("\0", "\ufffd"));
    throw new ApiError("invalid_delta_meta", `A changed file's path is longer than ${maxPathLength} bytes`);
  };
  return { type, path: clean(path), oldPath: type === "renamed" ? clean(old_path as string) : undefined };
}

/** Listed paths are from the top of the repository, as git gives them. A document may also be named as it names itself. */
function wantedBy(changes: readonly Change[], { destination, warnings }: UploadReading): (path: string) => boolean {
  const paths = new Set(changes.filter(({ type }) => type !== "deleted").map(({ path }) => path));
  const { root } = destination.part;
  return (path) => {
    const wanted = paths.has(path) || (root !== "" && paths.has(path.slice(root.length + 1)));
    if (!wanted) warnings.add("unlisted_document", path);
    return wanted;
  };
}

/** A delta adds to its part's external symbols, and replaces what it says anew. */
async function stageExternals(
  { tx, codec, repo, stager }: UploadReading,
  externals: ScipDocument,
  held: Membership | undefined,
  versions: VersionTable,
): Promise<void> {
  const earlier = held ? (await readStoredDocument(tx, codec, repo.id, held, versions)).restored.symbols : [];
  const restated = new Set(externals.symbols.map(({ symbol }) => symbol));
  const symbols = [...earlier.filter(({ symbol }) => !restated.has(symbol)), ...externals.symbols];
  const decode = (): ScipDocument => ({ ...externals, symbols });
  await stager.batch(() => stager.stage({ path: EXTERNALS_PATH, bytes: undefined, decode }));
}

/** Deletes and moves files in `after`, all at once, so that two files can swap names. Reports what the body lacks. */
async function applyChanges(
  { tx, codec, repo, stager, destination, warnings }: UploadReading,
  changes: readonly Change[],
  own: ReadonlyMap<string, Membership>,
  after: Map<string, Placement>,
  versions: VersionTable,
): Promise<{ deleted: number; moved: number }> {
  const { root, id: part } = destination.part;
  const sent = (path: string): boolean => stager.files.has(path) || stager.files.has(`${root}/${path}`);
  // A commit also changes files that no indexer reads, and those of other parts.
  const indexable = (path: string): boolean =>
    (root === "" || path.startsWith(`${root}/`)) &&
    countFiles(destination.base.totals, { part, language: languageOf("", path) || "-" }) > 0;

  let deleted = 0;
  for (const { type, path, oldPath } of changes) {
    const gone = type === "deleted" ? path : oldPath;
    if (gone === undefined) continue;
    if (after.delete(gone)) deleted += type === "deleted" ? 1 : 0;
    else if (!own.has(gone) && indexable(gone)) warnings.add("unknown_file", gone);
  }
  let moved = 0;
  for (const { type, path, oldPath } of changes) {
    if (type === "deleted" || sent(path)) continue;
    const source = oldPath === undefined ? undefined : own.get(oldPath);
    if (source || own.has(path) || indexable(path)) warnings.add("missing_document", path);
    if (source === undefined) continue;
    const { document } = await readStoredDocument(tx, codec, repo.id, source, versions);
    after.set(path, { ...source, path, language: languageOf(document.language, path) });
    moved++;
  }
  return { deleted, moved };
}
