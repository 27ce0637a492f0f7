import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Manifest } from "@scipfed/store/format";
import { JobFailure } from "./job-errors.ts";

export interface PackRequest {
  index: string;
  /** Where to write the body of the upload, compressed. */
  body: string;
  root: string;
  maxBytes: number;
  /** With it, the body is a delta. */
  manifest?: Manifest;
}

/** `delta` is absent if the body holds the whole index. */
type Packed = { delta?: { changed: number; deleted: number; unchanged: number } };

export type PackReply = Packed | { refused: string };

/** Runs on a thread of its own, so that parsing holds up neither heartbeats nor the queries of `scipfed serve`. */
export async function pack(request: PackRequest, signal: AbortSignal): Promise<Packed> {
  const thread = new Worker(new URL("./pack-thread.js", import.meta.url), { workerData: request });
  try {
    const [reply] = (await once(thread, "message", { signal })) as [PackReply];
    if ("refused" in reply)
      throw new JobFailure("indexer_failed", `The indexer's output is unusable: ${reply.refused}`);
    return reply;
  } finally {
    await thread.terminate();
  }
}
