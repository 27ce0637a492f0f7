import type { JobError, JobState, JobTrigger } from "@scipfed/protocol";
import { sql } from "drizzle-orm";
import { bigint, boolean, index, integer, pgTable, text } from "drizzle-orm/pg-core";
import { bytea, instant, jsonb } from "./columns.ts";

/** A request to index a repository. It names the repository by id, since the first job comes before the first upload. */
export const jobs = pgTable(
  "jobs",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    repo: text().notNull(),
    /** Null asks for the default branch, and for the branch's tip. */
    wantedBranch: text("wanted_branch"),
    wantedCommit: text("wanted_commit"),
    force: boolean().notNull(),
    trigger: text().$type<JobTrigger>().notNull(),
    requests: integer().notNull().default(1),
    state: text().$type<JobState>().notNull().default("queued"),
    attempts: integer().notNull().default(0),
    /** What the worker fetched. */
    branch: text(),
    commit: text(),
    worker: text(),
    secretHash: bytea("secret_hash"),
    leaseUntil: instant("lease_until"),
    /** When the bus was last told of a queued job. */
    announcedAt: instant("announced_at"),
    /** The upload that the worker is sending or waiting for, and all that the job has queued. */
    openUpload: text("open_upload"),
    uploadIds: text("upload_ids").array().notNull().default(sql`'{}'`),
    log: text().notNull().default(""),
    error: jsonb().$type<JobError>(),
    createdAt: instant("created_at").notNull().defaultNow(),
    /** When it last entered the queue, which a retry or a lost worker makes it do again. */
    queuedAt: instant("queued_at").notNull().defaultNow(),
    startedAt: instant("started_at"),
    finishedAt: instant("finished_at"),
  },
  (job) => [
    index("jobs_by_repo").on(job.repo, job.id),
    index("jobs_open").on(job.state, job.repo).where(sql`state in ('queued', 'running')`),
    index("jobs_finished").on(job.finishedAt),
  ],
);

/** When each schedule is next due, so that one process fires it, and a run missed during downtime is made up. */
export const jobSchedules = pgTable(
  "job_schedules",
  {
    repo: text().primaryKey(),
    pattern: text().notNull(),
    dueAt: instant("due_at").notNull(),
  },
  (schedule) => [index("job_schedules_due").on(schedule.dueAt)],
);
