import { readSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";
import { createPrivacyLookup } from "@scipfed/access";
import { ApiError, type UploadRequest } from "@scipfed/protocol";
import {
  type ByteRange,
  type Chunks,
  detectEncoding,
  type IndexSource,
  keepDecompressed,
  readChunks,
  ScipError,
  type ScipProblem,
} from "@scipfed/scip";
import {
  connect,
  createTermReader,
  DocumentCodec,
  diskFullRefusal,
  dropConnections,
  indexedPlans,
  isDatabaseUnavailable,
  lockHolderLimits,
  nameUploadSession,
  pingDatabase,
} from "@scipfed/store";
import { applyUpload, calledOff } from "../apply/apply-upload.ts";
import { createSeenDocuments } from "../apply/seen-documents.ts";
import { applyMirror } from "../mirrors/apply-mirror.ts";
import { Control, newEra, type WorkerReply, type WorkerSetup, type WorkerTask } from "./messages.ts";
import { warmUp } from "./warm-up.ts";

/* Parses and stores uploads, one at a time, on a connection of its own, away from the thread that answers queries. */

const { spec, settings } = workerData as WorkerSetup;
const db = connect(spec, { poolSize: 1, name: "scipfed ingest", parameters: { ...indexedPlans, ...lockHolderLimits } });
const applier = {
  db,
  settings,
  codec: new DocumentCodec(),
  termsOf: createTermReader(),
  seen: createSeenDocuments(),
  privacyOf: createPrivacyLookup(settings),
};
pingDatabase(db).catch(() => {});
/** An index that fits here is decompressed only once. The memory is taken as it is first written to. */
const room = Buffer.allocUnsafeSlow(32 * 1024 * 1024);
let dropping = Promise.resolve();

/** The server's own start comes first. */
const warmUpAfterMs = 500;
const firstTask = new AbortController();
if (settings.ingest.warm_up) {
  const timer = setTimeout(() => void warmUp(applier, firstTask.signal), warmUpAfterMs);
  firstTask.signal.addEventListener("abort", () => clearTimeout(timer));
}

parentPort?.on("message", async (message: WorkerTask | typeof newEra) => {
  if (message === newEra) dropping = dropConnections(db);
  else {
    firstTask.abort();
    parentPort?.postMessage(await dropping.then(() => run(message)).catch(replyToFailure));
  }
});

async function run({ request, mirror, fd, size, lease, startedAt, controls }: WorkerTask): Promise<WorkerReply> {
  const onProgress = (share: number): void => void Atomics.store(controls, Control.thousandthsRead, 1000 * share);
  function checkpoint(): void {
    if (Atomics.load(controls, Control.calledOff) !== 0) throw calledOff();
  }
  const limit = settings.max_upload_size;
  let passes = 0;
  await nameUploadSession(db, lease);
  if (mirror) {
    const open = (range: ByteRange): IndexSource => ({ open: () => readChunks(fd, undefined, range), limit });
    return { result: await applyMirror(applier, { name: request.repo, update: mirror, open, startedAt, checkpoint }) };
  }
  // The first pass only surveys the index, and is over in a moment.
  const open = (): Chunks => readChunks(fd, passes++ > 0 ? (offset) => onProgress(offset / size) : undefined);
  const result = await applyUpload(applier, {
    request,
    source: keepDecompressed({ open, limit }, room, onProgress),
    size,
    compressed: checkEncoding(request, fd, size),
    lease,
    startedAt,
    checkpoint,
  });
  return { result };
}

/** Returns whether the body is compressed. */
function checkEncoding({ encoding: stated }: UploadRequest, fd: number, size: number): boolean {
  const head = Buffer.alloc(4);
  const found = detectEncoding(head.subarray(0, readSync(fd, head, 0, head.length, 0)));
  if (stated && !found && size > 0) {
    throw new ApiError("upload_failed", `Content-Encoding says ${stated}, but the body is not compressed that way`);
  }
  if (found && !(settings.enable_compression && settings.supported_encodings.includes(found))) {
    throw new ApiError("upload_failed", `The body is compressed with ${found}, which this server is set not to accept`);
  }
  return found !== undefined;
}

const codes = {
  content: "process_failed",
  compression: "upload_failed",
  too_large: "too_large",
} as const satisfies Record<ScipProblem, string>;

function replyToFailure(error: unknown): WorkerReply {
  if (error instanceof ScipError) {
    const extras = { unreadable: error.problem !== "too_large" };
    return { refusal: { code: codes[error.problem], message: error.message, extras } };
  }
  const known = error instanceof ApiError ? error : diskFullRefusal(error);
  if (known) return { refusal: { code: known.code, message: known.message, extras: known.extras } };
  if (isDatabaseUnavailable(error)) {
    return { refusal: { code: "unavailable", message: "The database is unavailable", extras: { retryAfter: 1 } } };
  }
  // Only a plain Error keeps its stack on the way to another thread.
  return { fault: Object.assign(new Error(String(error)), { stack: (error as Error).stack }) };
}
