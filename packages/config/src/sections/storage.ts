import { z } from "zod";
import { mark } from "../marks.ts";

const postgresUrl = z.string().regex(/^postgres(ql)?:\/\//, "must be a URL that starts with postgres://");

export const storageKeys = {
  database: z
    .strictObject({
      url: mark(postgresUrl.optional(), { secret: "url", env: ["SCIPFED_DATABASE_URL"] }),
      replica_url: mark(postgresUrl.optional(), { secret: "url", env: ["SCIPFED_DATABASE_REPLICA_URL"] }),
      postgres_bin: mark(z.string().min(1).optional(), { path: true, env: ["SCIPFED_POSTGRES_BIN"] }),
      pool_size: z.int().min(1).default(10),
      query_timeout_seconds: z.number().positive().max(86_400).default(30),
    })
    .prefault({}),
  ingest: z
    .strictObject({
      concurrency: z.int().min(1).default(2),
      verify: z.boolean().default(true),
      warm_up: mark(z.boolean().default(true), { env: ["SCIPFED_WARM_UP"] }),
    })
    .prefault({}),
  retention: z
    .strictObject({
      snapshots: z.int().min(1).default(50),
      snapshot_days: z.number().positive().default(30),
      idle_branches: z.int().min(0).default(100),
      idle_branch_days: z.number().positive().default(30),
      upload_days: z.number().positive().default(7),
      interval_seconds: z.number().positive().max(604_800).default(60),
      grace_seconds: z.number().min(0).default(60),
    })
    .prefault({}),
  quota: z
    .strictObject({
      repository_bytes: z.int().min(1).optional(),
      total_bytes: z.int().min(1).optional(),
      repository_queue_bytes: z.int().min(1).optional(),
      total_queue_bytes: z.int().min(1).optional(),
    })
    .prefault({}),
  cache: z
    .strictObject({
      response_mb: z.int().min(0).default(64),
      document_mb: z.int().min(1).default(192),
    })
    .prefault({}),
};
