import { Readable } from "node:stream";
import { exportDocument } from "@scipfed/access";
import { ApiError, type QueryOf, routes } from "@scipfed/protocol";
import {
  cleanRoot,
  comparePaths,
  EXTERNALS_PATH,
  encodeDocument,
  encodeExternalSymbols,
  encodeMetadata,
  restore,
} from "@scipfed/scip";
import { type Part, readMemberships, readSnapshots } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { chooseIndex } from "../data/choose-index.ts";
import type { Index } from "../data/open-file.ts";
import { snapshotExpired } from "../data/reader.ts";
import { readStoredFiles } from "./stored-files.ts";

/** Nothing if the whole snapshot is asked for. Roots are compared as they are shown, so a guess confirms none. */
function choosePart({ repo, snapshot }: Index, query: QueryOf<typeof routes.exportSnapshot>): Part | undefined {
  if (query.root === undefined && query.indexer === undefined) return undefined;
  const root = query.root === undefined ? undefined : (cleanRoot(query.root) ?? query.root);
  const [part, other] = snapshot.parts.filter(
    (each) =>
      (root === undefined || root === (repo.view.folder(each.root) ?? "")) &&
      each.indexer === (query.indexer ?? each.indexer),
  );
  if (part === undefined) throw new ApiError("snapshot_not_found", "The snapshot has no such part");
  if (other) throw new ApiError("invalid_request", "Several parts fit, so give both root and indexer");
  return part;
}

async function* encodeIndex({ db, reader }: IndexServer, index: Index, part: Part | undefined): AsyncGenerator<Buffer> {
  const { snapshot, repo } = index;
  const files = (await readMemberships(db, snapshot))
    .filter((file) => (part ? file.part === part.id : file.listed || file.path === EXTERNALS_PATH))
    .sort((a, b) => comparePaths(a.path, b.path));
  // Once a snapshot has been collected, its list of files is no longer whole.
  if (snapshot.seq > 0 && (await readSnapshots(db, [snapshot])).length === 0) throw snapshotExpired();

  const only = part ?? (snapshot.parts.length === 1 ? snapshot.parts[0] : undefined);
  const tool = { toolName: only?.indexer ?? "scipfed", toolVersion: only?.indexerVersion ?? "" };
  yield encodeMetadata({ ...tool, projectRoot: "file:///" });
  const root = part && repo.view.folder(part.root);
  for await (const { file, unpack } of readStoredFiles(db, reader.codec, index, files)) {
    const document = exportDocument(repo.view, restore(unpack(), file.path));
    if (root && document.path.startsWith(`${root}/`)) document.path = document.path.slice(root.length + 1);
    yield file.path === EXTERNALS_PATH ? encodeExternalSymbols(document.symbols) : encodeDocument(document);
  }
}

export function mountExport(server: IndexServer): void {
  server.app.mount(routes.exportSnapshot, async ({ query }) => {
    const index = await chooseIndex(server, query.repo, query);
    const bytes = Readable.from(encodeIndex(server, index, choosePart(index, query)), { objectMode: false });
    const headers = {
      "Content-Type": "application/octet-stream",
      "Content-Disposition": 'attachment; filename="index.scip"',
      "Cache-Control": "no-store",
      "X-Scipfed-Sync-Seq": String(index.snapshot.seq),
    };
    return new Response(ReadableStream.from(bytes), { headers });
  });
}
