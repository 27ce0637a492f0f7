import { z } from "zod";

export const storageKeys = {
  database: z
    .strictObject({
      url: z.string().min(1).optional(),
      replica_url: z.string().min(1).optional(),
      pool_size: z.int().min(1).default(10),
      query_timeout_seconds: z.number().positive().default(30),
    })
    .prefault({}),
  ingest: z
    .strictObject({
      concurrency: z.int().min(1).default(2),
      verify: z.boolean().default(true),
    })
    .prefault({}),
  retention: z
    .strictObject({
      snapshots: z.int().min(1).default(50),
      snapshot_days: z.number().positive().default(30),
      idle_branches: z.int().min(0).default(100),
      idle_branch_days: z.number().positive().default(30),
      upload_days: z.number().positive().default(7),
      interval_seconds: z.number().positive().default(60),
      grace_seconds: z.number().min(0).default(60),
    })
    .prefault({}),
  cache: z
    .strictObject({
      response_mb: z.int().min(0).default(64),
      document_mb: z.int().min(1).default(192),
    })
    .prefault({}),
};
