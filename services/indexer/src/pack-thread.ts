import { createReadStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import { parentPort, workerData } from "node:worker_threads";
import { compressZstd, ScipError, surveyIndex } from "@scipfed/scip";
import { planDelta } from "@scipfed/store/format";
import type { PackReply, PackRequest } from "./pack.ts";

async function writeBody({ index, body, root, maxBytes, manifest }: PackRequest): Promise<PackReply> {
  const source = { open: () => createReadStream(index, { highWaterMark: 1 << 19 }), limit: maxBytes };
  try {
    const survey = await surveyIndex(source);
    // An index with no documents is what a failed indexer leaves. The server refuses it whole; a delta would delete all.
    const plan = manifest && survey.paths.length > 0 ? await planDelta(source, survey, manifest, { root }) : undefined;
    await writeFile(body, compressZstd((plan ?? source).open()));
    return { delta: plan && { changed: plan.changed, deleted: plan.deleted, unchanged: plan.unchanged } };
  } catch (error) {
    if (error instanceof ScipError) return { refused: error.message };
    throw error;
  }
}

parentPort?.postMessage(await writeBody(workerData));
