import { ApiError } from "@scipfed/protocol";
import { Histogram } from "prom-client";
import type { IngestContext } from "../context.ts";
import { gaugesIn } from "../gauges.ts";
import type { WorkerPool } from "../worker/pool.ts";

/** Returns the same pool, with what it runs counted. */
export function meterUploads({ metrics }: IngestContext, pool: WorkerPool): WorkerPool {
  const durations = new Histogram({
    name: "scipfed_upload_duration_seconds",
    help: "Time to apply an upload whose bytes have arrived, by outcome: its state or error code",
    labelNames: ["outcome"],
    buckets: [0.05, 0.25, 1, 5, 15, 60, 300],
    registers: [metrics],
  });
  gaugesIn(metrics).gauge(
    "scipfed_uploads_in_process",
    "Uploads that this process is applying, or that wait for one of its threads",
    () => pool.load(),
  );
  return {
    ...pool,
    async run(task) {
      const end = durations.startTimer();
      try {
        const result = await pool.run(task);
        end({ outcome: result.state });
        return result;
      } catch (error) {
        end({ outcome: error instanceof ApiError ? error.code : "internal_error" });
        throw error;
      }
    },
  };
}
