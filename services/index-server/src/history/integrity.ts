import { ApiError, type DataOf, routes } from "@scipfed/protocol";
import { comparePaths, createStem, EXTERNALS_PATH } from "@scipfed/scip";
import { type Membership, readLookupRows, readMemberships, readSnapshots, type Totals } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf } from "../data/choose-index.ts";
import { type Index, OpenFile } from "../data/open-file.ts";
import { snapshotExpired } from "../data/reader.ts";
import { checkDocument, groupByDocument } from "./check-document.ts";
import { Recount } from "./recount.ts";
import { readStoredFiles } from "./stored-files.ts";

type Check = DataOf<typeof routes.checkIntegrity>["checks"][number];

const filesPerScan = 250;

function flatten({ refs, calls, counts }: Totals): Record<string, number> {
  return { refs, calls, ...counts };
}

async function checkSnapshot({ db, reader }: IndexServer, index: Index): Promise<Check[]> {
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
    file.path === EXTERNALS_PATH ? "the external symbols" : index.repo.view.path(file.path);

  const files = (await readMemberships(db, index.snapshot)).sort((a, b) => comparePaths(a.path, b.path));
  const recount = new Recount();
  const stem = createStem();
  for (let start = 0; start < files.length; start += filesPerScan) {
    const run = files.slice(start, start + filesPerScan);
    const ids = run.map((file) => file.documentId);
    const rowsOf = groupByDocument(await readLookupRows(db, index.repo.id, ids));
    for await (const { file, unpack } of readStoredFiles(db, reader.codec, index, run)) {
      try {
        const content = unpack();
        const result = checkDocument(file, content, rowsOf(file.documentId), stem);
        for (const name of ["documents", "postings", "search"] as const) record(name, result[name], nameOf(file));
        if (file.listed) recount.add(new OpenFile(index, file, content.structure));
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        record("documents", false, nameOf(file));
      }
    }
  }

  const recounted = recount.finish();
  for (const { file, sound } of recounted.files) record("links", sound, nameOf(file));
  const [stored] = index.snapshot.seq === 0 ? [index.snapshot] : await readSnapshots(db, [index.snapshot]);
  if (stored === undefined) throw snapshotExpired();
  const [expected, found] = [flatten(recounted.totals), flatten(stored.totals)];
  for (const key of Object.keys({ ...expected, ...found })) {
    const difference = (): string => `${key}: ${found[key] ?? 0} recorded, ${expected[key] ?? 0} in the documents`;
    record("counts", expected[key] === found[key], difference);
  }
  return checks;
}

/** Never cached, since what it looks for is what changed behind the server's back. */
export function mountIntegrity(server: IndexServer): void {
  server.app.mount(routes.checkIntegrity, async ({ query }) => {
    const index = await chooseIndex(server, query.repo, query);
    return { data: { checks: await checkSnapshot(server, index) }, meta: metaOf(index) };
  });
}
