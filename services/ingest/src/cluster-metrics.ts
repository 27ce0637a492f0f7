import { sampled } from "@scipfed/http";
import { countByFreshness, readDatabaseSize, readQueueFigures, readUsage } from "@scipfed/store";
import type { IngestContext } from "./context.ts";
import { gaugesIn } from "./gauges.ts";
import { quotasOf } from "./uploads/quota.ts";

/** For figures whose cost grows with the number of repositories. */
const costlyReuseMs = 60_000;

/** Exports what the database knows of the whole cluster, so every ingest process reports the same. */
export function meterCluster({ settings, db, bus, metrics }: IngestContext): void {
  const { gauge, gaugeBy } = gaugesIn(metrics);

  const queues = sampled(() => readQueueFigures(db));
  gauge("scipfed_uploads_queued", "Queued uploads that have not ended", async () => (await queues())?.uploads);
  gaugeBy("state", "scipfed_jobs", "Indexing jobs that have not ended", async () => {
    const figures = await queues();
    return { queued: figures?.jobsQueued, running: figures?.jobsRunning };
  });
  gaugeBy("queue", "scipfed_queue_oldest_seconds", "How long the oldest in a queue has waited; 0 if none", async () => {
    const figures = await queues();
    return { uploads: figures?.oldestUploadSeconds, jobs: figures?.oldestJobSeconds };
  });
  gauge("scipfed_bus_connected", "1 while this process reaches NATS, or has no need of it", () => +bus.connected());

  const databaseSize = sampled(() => readDatabaseSize(db), costlyReuseMs);
  gauge("scipfed_database_bytes", "What the database's files take on disk", databaseSize);
  const usage = sampled(() => readUsage(db), costlyReuseMs);
  gaugeBy("kind", "scipfed_storage_bytes", "What stored indexes, and queued and failed uploads, hold", async () => {
    const used = await usage();
    return { stored: used?.stored, queued: used?.queued, failed: used?.failed };
  });
  const { bytes, queueBytes } = quotasOf(settings).total;
  gaugeBy("quota", "scipfed_quota_used_ratio", "The share that is used of each server-wide quota", async () => {
    const { stored, queued, failed } = (await usage()) ?? {
      stored: Number.NaN,
      queued: Number.NaN,
      failed: Number.NaN,
    };
    const total = bytes === undefined ? {} : { total_bytes: (stored + queued + failed) / bytes };
    return { ...total, total_queue_bytes: (queued + failed) / queueBytes };
  });

  const ages = sampled(() => countByFreshness(db), costlyReuseMs);
  gaugeBy("freshness", "scipfed_repositories", "Repositories, by the age of their default branch's index", async () => {
    const counts = await ages();
    return { fresh: counts?.fresh, stale: counts?.stale, obsolete: counts?.obsolete };
  });
}
