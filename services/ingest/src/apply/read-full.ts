import { ApiError } from "@scipfed/protocol";
import { EXTERNALS_PATH } from "@scipfed/scip";
import { readMemberships, replaceVersions, versionsNamed, versionTableOf } from "@scipfed/store";
import { type ChangeSet, documentsOf, placementOf, type UploadReading } from "./change-set.ts";

export async function readFull(reading: UploadReading, allowEmpty: boolean): Promise<ChangeSet> {
  const { tx, stager, destination } = reading;
  await stager.batch(async () => {
    for await (const document of documentsOf(reading)) await stager.stage(document);
  });
  const staged = [...stager.files.values()];
  const before = await readMemberships(tx, destination.base);
  const staying = before.filter((file) => destination.siblings.some(({ id }) => id === file.part));

  const isFile = ({ path }: { path: string }): boolean => path !== EXTERNALS_PATH;
  const replaced = before.filter(isFile).length - staying.filter(isFile).length;
  if (replaced > 0 && !staged.some(isFile) && !allowEmpty) {
    throw new ApiError(
      "process_failed",
      `The index has no documents, as after a failed indexer run, and would remove ${replaced} files. ` +
        "Add allow_empty=true if that is meant",
    );
  }
  const versions = replaceVersions(
    versionTableOf(destination.part),
    versionsNamed(staged.map(({ versioned }) => versioned)),
  );
  return {
    before,
    after: [...staying, ...staged.map((file) => placementOf(file, destination.part.id, versions))],
    versions,
  };
}

/** The removal of a part: only its siblings' files stay. */
export async function readRemoval({ tx, destination }: UploadReading): Promise<ChangeSet> {
  const before = await readMemberships(tx, destination.base);
  return { before, after: before.filter((file) => file.part !== destination.part.id), versions: {} };
}
