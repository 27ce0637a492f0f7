import { getPriority, setPriority } from "node:os";
import { parentPort, workerData } from "node:worker_threads";
import { connect, isDatabaseUnavailable, lockHolderLimits } from "@scipfed/store";
import type { WorkerSetup } from "../worker/messages.ts";
import { Rebuilder, type RebuildTask, type StepOutcome } from "./rebuild-step.ts";

/* Carries out the steps of a rebuild, on a connection of its own, away from the thread that answers queries. */

export type StepReply = { outcome: StepOutcome } | { failure: string; unavailable: boolean };

// On Linux this applies to the calling thread alone, so that queries and uploads get the processor first.
if (process.platform === "linux") setPriority(Math.max(getPriority(), 10));

const { spec, settings } = workerData as WorkerSetup;
const db = connect(spec, { poolSize: 1, name: "scipfed rebuild", parameters: lockHolderLimits });
const rebuilder = new Rebuilder(db, Math.max(settings.retention.grace_seconds, 5));

parentPort?.on("message", async (task: RebuildTask) => {
  const reply: StepReply = await rebuilder.step(task).then(
    (outcome) => ({ outcome }),
    (error: Error) => ({ failure: error.message, unavailable: isDatabaseUnavailable(error) }),
  );
  parentPort?.postMessage(reply);
});
