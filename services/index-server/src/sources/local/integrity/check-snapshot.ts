import { analysisVersion } from "@scipfed/ecosystems";
import { ApiError, type DataOf, type QueryOf, type routes } from "@scipfed/protocol";
import { comparePaths, EXTERNALS_PATH } from "@scipfed/scip";
import {
  createTermReader,
  type Membership,
  readLookupRows,
  readMemberships,
  readSnapshots,
  type Totals,
} from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../../snapshots/choose.ts";
import { OpenFile, type OpenSnapshot } from "../../../snapshots/open-file.ts";
import { snapshotExpired } from "../../../snapshots/reader.ts";
import { TooHeavy } from "../../../snapshots/shared-thread.ts";
import { readStoredFiles } from "../../../snapshots/stored-files.ts";
import type { ReplyOf } from "../../source.ts";
import type { LocalServer, Reading } from "../reading.ts";
import { checkDocument, hasItsHash, RowDigests } from "./check-document.ts";
import { Recount } from "./recount.ts";

type Check = DataOf<typeof routes.checkIntegrity>["checks"][number];

const filesPerScan = 250;

/** More look-up rows than this in one scan mean a very large document, which is best found out early. */
const lightRows = 500_000;

function flatten({ refs, calls, counts }: Totals): Record<string, number> {
  return { refs, calls, ...counts };
}

/** Until a snapshot is rebuilt, what an earlier analysis worked out for it would all look damaged. */
const isOutdated = (snapshot: OpenSnapshot): boolean => snapshot.stored.analysis < analysisVersion;

async function checkSnapshot(server: LocalServer, snapshot: OpenSnapshot): Promise<Check[]> {
  const { db, reader } = server;
  const names = ["documents", "postings", "search", "links", "counts"] as const;
  const checks = names.map((name): Check => ({ name, checked: 0, problems: 0 }));
  function record(name: Check["name"], sound: boolean, example: () => string): void {
    const check = checks[names.indexOf(name)] as Check;
    check.checked++;
    if (sound) return;
    check.problems++;
    check.example ??= example();
  }
  const nameOf = (file: Membership) => (): string =>
    file.path === EXTERNALS_PATH ? "the external symbols" : snapshot.repo.view.path(file.path);

  const files = (await readMemberships(db, snapshot.stored, undefined, "abridged")).sort((a, b) =>
    comparePaths(a.path, b.path),
  );
  const outdated = isOutdated(snapshot);
  const recount = new Recount();
  const termsOf = createTermReader();
  for (let start = 0; start < files.length; start += filesPerScan) {
    const run = files.slice(start, start + filesPerScan);
    const digests = new RowDigests();
    const ids = outdated ? [] : [...new Set(run.map((file) => file.documentId))];
    for await (const rows of readLookupRows(db, snapshot.repo.id, ids)) {
      digests.add(rows);
      if (!reader.heavy && digests.count > lightRows) throw new TooHeavy();
      await reader.pause();
    }
    for await (const { file, unpack } of readStoredFiles(server, snapshot, run)) {
      try {
        const content = unpack();
        const result = outdated
          ? { documents: hasItsHash(file, content) }
          : checkDocument(file, content, digests, termsOf);
        for (const [name, sound] of Object.entries(result)) record(name as Check["name"], sound, nameOf(file));
        if (file.listed) recount.add(new OpenFile(snapshot, file, content.structure));
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        record("documents", false, nameOf(file));
      }
    }
  }

  const recounted = await recount.finish(reader.pause);
  for (const { file, sound } of recounted.files) record("links", sound, nameOf(file));
  const [stored] = snapshot.stored.seq === 0 ? [snapshot.stored] : await readSnapshots(db, [snapshot.stored]);
  if (stored === undefined) throw snapshotExpired();
  const [expected, found] = [flatten(recounted.totals), flatten(stored.totals)];
  for (const key of Object.keys({ ...expected, ...found })) {
    const difference = (): string => `${key}: ${found[key] ?? 0} recorded, ${expected[key] ?? 0} in the documents`;
    record("counts", expected[key] === found[key], difference);
  }
  return checks;
}

export async function checkIntegrity(
  { server }: Reading,
  query: QueryOf<typeof routes.checkIntegrity>,
): Promise<ReplyOf<typeof routes.checkIntegrity>> {
  const snapshot = await chooseSnapshot(server, query.repo, query);
  const checks = await checkSnapshot(server, snapshot);
  return { data: { checks, rebuild_pending: isOutdated(snapshot) || undefined }, meta: metaOf(snapshot) };
}
