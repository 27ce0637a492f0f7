import { kindOf } from "@scipfed/ecosystems";
import { ApiError } from "@scipfed/protocol";
import { EXTERNALS_PATH, isShared } from "@scipfed/scip";
import { pinnedSnapshot } from "../../snapshots/choose.ts";
import type { Definition, OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import type { Position, SnapshotHandle, SymbolHandle } from "../walks.ts";
import type { Reading } from "./reading.ts";
import { isApart } from "./refine.ts";
import { openFileShownAs } from "./targets.ts";

/** A symbol in an open file: where it is defined if it has `at`, and otherwise where it is mentioned. */
export type Opened = SymbolInFile & { at?: number | undefined };

/** A handle that comes back to the process that made it, as most do, needs no look-up. */
const openedSnapshots = new WeakMap<SnapshotHandle, OpenSnapshot>();
const snapshotHandles = new WeakMap<OpenSnapshot, SnapshotHandle>();

/** A step makes thousands of symbols' handles, too many for a `WeakMap`. A key that is a symbol never leaves the process. */
const openedFile: unique symbol = Symbol("opened file");
type OwnHandle = SymbolHandle & { [openedFile]?: OpenFile };

export function snapshotHandle(snapshot: OpenSnapshot): SnapshotHandle {
  let handle = snapshotHandles.get(snapshot);
  if (handle === undefined) {
    handle = { repo: snapshot.repo.name, repoId: snapshot.repo.id, seq: snapshot.stored.seq };
    snapshotHandles.set(snapshot, handle);
    openedSnapshots.set(handle, snapshot);
  }
  return handle;
}

export function handleOf({ open, symbol, at }: Opened): SymbolHandle {
  const { path, file_id } = open.place;
  const kind = kindOf(open.document, symbol);
  const handle: OwnHandle = {
    snapshot: snapshotHandle(open.snapshot),
    id: open.shownId(symbol),
    kind,
    file: file_id ?? path,
    symbol,
    at,
    apart: !isShared(open.document, symbol) || (at !== undefined && isApart({ open, symbol })) || undefined,
    externalsOf: open.file.path === EXTERNALS_PATH ? open.file.part : undefined,
    [openedFile]: open,
  };
  return handle;
}

export function positionOf(open: OpenFile, at: number): Position {
  const { line = 1, column: col = 1 } = open.siteOf(at);
  const { path, file_id } = open.place;
  return open.withColumns<Position>({ repo_id: open.snapshot.repo.name, path, file_id, line, col });
}

export async function openSnapshotHandle({ server, mayRead }: Reading, handle: SnapshotHandle): Promise<OpenSnapshot> {
  const known = openedSnapshots.get(handle);
  if (known) return known;
  if (mayRead(handle.repo)) return pinnedSnapshot(server, handle.repo, handle.repoId, handle.seq);
  throw new ApiError("repo_not_allowed", "The token's repository patterns do not cover this repository");
}

async function openFileOf(reading: Reading, handle: SymbolHandle): Promise<OpenFile> {
  const { reader } = reading;
  const snapshot = await openSnapshotHandle(reading, handle.snapshot);
  const parts = handle.externalsOf === undefined ? [] : await reader.externals(snapshot);
  const externals = parts.find(({ part }) => part === handle.externalsOf);
  return externals ? reader.open(snapshot, externals) : openFileShownAs(reader, snapshot, handle.file);
}

const filesAtOnce = 16;

/** In the order given. Each file is opened once. */
export async function openHandles(reading: Reading, handles: readonly OwnHandle[]): Promise<Opened[]> {
  const keyOf = ({ snapshot, externalsOf, file }: SymbolHandle): string =>
    `${snapshot.repoId} ${snapshot.seq} ${externalsOf} ${file}`;
  const closed = [...new Map(handles.filter((handle) => !handle[openedFile]).map((handle) => [keyOf(handle), handle]))];
  const files = new Map<string, OpenFile>();
  const atOnce = reading.reader.heavy ? 1 : filesAtOnce;
  for (let start = 0; start < closed.length; start += atOnce) {
    const run = closed.slice(start, start + atOnce);
    await Promise.all(run.map(async ([key, handle]) => files.set(key, await openFileOf(reading, handle))));
  }
  return handles.map((handle) => {
    const { symbol, at } = handle;
    return { open: handle[openedFile] ?? (files.get(keyOf(handle)) as OpenFile), symbol, at };
  });
}

export const isDefined = (opened: Opened): opened is Definition => opened.at !== undefined;
