CREATE TABLE "api_tokens" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"hash" "bytea" NOT NULL,
	"name" text NOT NULL,
	"scopes" text[] NOT NULL,
	"repo_patterns" text[] NOT NULL,
	"rate_limit" integer,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"created_by" text NOT NULL,
	"expires_at" timestamp with time zone,
	"last_used_at" timestamp with time zone,
	"revoked_at" timestamp with time zone,
	CONSTRAINT "api_tokens_hash_unique" UNIQUE("hash")
);
--> statement-breakpoint
CREATE TABLE "audit_events" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "audit_events_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"at" timestamp with time zone NOT NULL,
	"action" text NOT NULL,
	"caller" text NOT NULL,
	"address" text,
	"repo" text,
	"detail" jsonb NOT NULL,
	"count" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "documents" (
	"repo_id" integer NOT NULL,
	"id" integer NOT NULL,
	"hash" "bytea",
	"structure" "bytea" NOT NULL,
	"detail" "bytea" NOT NULL,
	"source" "bytea",
	CONSTRAINT "documents_repo_id_id_pk" PRIMARY KEY("repo_id","id")
);
--> statement-breakpoint
CREATE TABLE "names" (
	"repo_id" integer NOT NULL,
	"document_id" integer NOT NULL,
	"definition" integer NOT NULL,
	"rank" smallint NOT NULL,
	"traits" smallint NOT NULL,
	"folded" text COLLATE "C" NOT NULL,
	"name" text NOT NULL,
	"qualifier" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "postings" (
	"repo_id" integer NOT NULL,
	"key" integer NOT NULL,
	"document_id" integer NOT NULL,
	"mask" integer NOT NULL,
	CONSTRAINT "postings_repo_id_key_document_id_mask_pk" PRIMARY KEY("repo_id","key","document_id","mask")
);
--> statement-breakpoint
CREATE TABLE "search_blocks" (
	"repo_id" integer NOT NULL,
	"document_id" integer NOT NULL,
	"first_definition" integer NOT NULL,
	"traits" "bytea" NOT NULL,
	"folded" text COLLATE "C" NOT NULL,
	"names" text NOT NULL,
	"terms" "tsvector" NOT NULL,
	CONSTRAINT "search_blocks_repo_id_document_id_first_definition_pk" PRIMARY KEY("repo_id","document_id","first_definition")
);
--> statement-breakpoint
CREATE TABLE "job_schedules" (
	"repo" text PRIMARY KEY NOT NULL,
	"pattern" text NOT NULL,
	"due_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "jobs" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "jobs_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"repo" text NOT NULL,
	"wanted_branch" text,
	"wanted_commit" text,
	"force" boolean NOT NULL,
	"trigger" text NOT NULL,
	"requests" integer DEFAULT 1 NOT NULL,
	"state" text DEFAULT 'queued' NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"branch" text,
	"commit" text,
	"worker" text,
	"secret_hash" "bytea",
	"lease_until" timestamp with time zone,
	"announced_at" timestamp with time zone,
	"open_upload" text,
	"upload_ids" text[] DEFAULT '{}' NOT NULL,
	"log" text DEFAULT '' NOT NULL,
	"error" jsonb,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"started_at" timestamp with time zone,
	"finished_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "branches" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "branches_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"repo_id" integer NOT NULL,
	"name" text COLLATE "C",
	"head_seq" integer NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "memberships" (
	"repo_id" integer NOT NULL,
	"branch_id" integer NOT NULL,
	"from_seq" integer NOT NULL,
	"to_seq" integer NOT NULL,
	"part" integer NOT NULL,
	"document_id" integer NOT NULL,
	"symbol_count" integer NOT NULL,
	"ref_count" integer NOT NULL,
	"call_count" integer NOT NULL,
	"kinds" integer NOT NULL,
	"listed" boolean NOT NULL,
	"has_source" boolean NOT NULL,
	"path" text COLLATE "C" NOT NULL,
	"language" text NOT NULL,
	"hash" "bytea" NOT NULL,
	"slots" integer[],
	"shadowed" integer[],
	"callable" integer[]
);
--> statement-breakpoint
CREATE TABLE "provided_packages" (
	"repo_id" integer NOT NULL,
	"seq" integer NOT NULL,
	"branch_id" integer NOT NULL,
	"definitions" integer NOT NULL,
	"package" text COLLATE "C" NOT NULL,
	"version" text COLLATE "C" NOT NULL,
	CONSTRAINT "provided_packages_package_version_repo_id_seq_pk" PRIMARY KEY("package","version","repo_id","seq")
);
--> statement-breakpoint
CREATE TABLE "repositories" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "repositories_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"name" text COLLATE "C",
	"display_name" text DEFAULT '' NOT NULL,
	"description" text DEFAULT '' NOT NULL,
	"preferred_branch" text,
	"configured_branch" text,
	"default_branch_id" integer,
	"privacy" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"sync_seq" integer DEFAULT 0 NOT NULL,
	"revision" integer DEFAULT 0 NOT NULL,
	"last_document_id" integer DEFAULT 0 NOT NULL,
	"collect_at" timestamp with time zone,
	CONSTRAINT "repositories_name_unique" UNIQUE("name")
);
--> statement-breakpoint
CREATE TABLE "snapshots" (
	"repo_id" integer NOT NULL,
	"seq" integer NOT NULL,
	"branch_id" integer NOT NULL,
	"branch" text NOT NULL,
	"commit" text NOT NULL,
	"totals" jsonb NOT NULL,
	"parts" jsonb NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expired_at" timestamp with time zone,
	CONSTRAINT "snapshots_repo_id_seq_pk" PRIMARY KEY("repo_id","seq")
);
--> statement-breakpoint
CREATE TABLE "used_packages" (
	"repo_id" integer NOT NULL,
	"branch_id" integer NOT NULL,
	"refs" integer NOT NULL,
	"package" text COLLATE "C" NOT NULL,
	"version" text COLLATE "C" NOT NULL,
	CONSTRAINT "used_packages_package_repo_id_branch_id_version_pk" PRIMARY KEY("package","repo_id","branch_id","version")
);
--> statement-breakpoint
CREATE TABLE "secrets" (
	"name" text PRIMARY KEY NOT NULL,
	"value" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "upload_chunks" (
	"upload_id" bigint NOT NULL,
	"part" integer NOT NULL,
	"position" integer NOT NULL,
	"bytes" "bytea" NOT NULL,
	CONSTRAINT "upload_chunks_upload_id_part_position_pk" PRIMARY KEY("upload_id","part","position")
);
--> statement-breakpoint
CREATE TABLE "uploads" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "uploads_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"repo" text COLLATE "C" NOT NULL,
	"state" text NOT NULL,
	"request" jsonb NOT NULL,
	"parts" integer DEFAULT 1 NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"attempts_left" integer DEFAULT 0 NOT NULL,
	"bytes_total" bigint DEFAULT 0 NOT NULL,
	"bytes_read" bigint DEFAULT 0 NOT NULL,
	"error" jsonb,
	"result" jsonb,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"queued_at" timestamp with time zone,
	"held_until" timestamp with time zone,
	"finished_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "webhook_deliveries" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "webhook_deliveries_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"delivery_id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"hook" text NOT NULL,
	"event" jsonb NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"due_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "upload_chunks" ADD CONSTRAINT "upload_chunks_upload_id_uploads_id_fk" FOREIGN KEY ("upload_id") REFERENCES "public"."uploads"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_events_action" ON "audit_events" USING btree ("action","id");--> statement-breakpoint
CREATE INDEX "audit_events_at" ON "audit_events" USING btree ("at");--> statement-breakpoint
CREATE UNIQUE INDEX "documents_by_hash" ON "documents" USING btree ("hash","repo_id");--> statement-breakpoint
CREATE INDEX "names_by_name" ON "names" USING btree ("folded","rank");--> statement-breakpoint
CREATE INDEX "names_by_repository" ON "names" USING btree ("repo_id");--> statement-breakpoint
CREATE INDEX "search_blocks_by_trigram" ON "search_blocks" USING gin ("folded" gin_trgm_ops);--> statement-breakpoint
CREATE INDEX "search_blocks_by_term" ON "search_blocks" USING gin ("terms");--> statement-breakpoint
CREATE INDEX "job_schedules_due" ON "job_schedules" USING btree ("due_at");--> statement-breakpoint
CREATE INDEX "jobs_by_repo" ON "jobs" USING btree ("repo","id");--> statement-breakpoint
CREATE INDEX "jobs_open" ON "jobs" USING btree ("state","repo") WHERE state in ('queued', 'running');--> statement-breakpoint
CREATE INDEX "jobs_finished" ON "jobs" USING btree ("finished_at");--> statement-breakpoint
CREATE UNIQUE INDEX "branches_by_name" ON "branches" USING btree ("repo_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "memberships_by_path" ON "memberships" USING btree ("repo_id","branch_id","to_seq","path","part") WHERE "memberships"."path" >= '';--> statement-breakpoint
CREATE INDEX "memberships_by_document" ON "memberships" USING btree ("repo_id","document_id","branch_id","to_seq") WHERE "memberships"."document_id" > 0;--> statement-breakpoint
CREATE INDEX "provided_packages_by_snapshot" ON "provided_packages" USING btree ("repo_id","seq");--> statement-breakpoint
CREATE INDEX "repositories_to_collect" ON "repositories" USING btree ("collect_at");--> statement-breakpoint
CREATE INDEX "used_packages_by_branch" ON "used_packages" USING btree ("repo_id","branch_id");--> statement-breakpoint
CREATE INDEX "uploads_by_repository" ON "uploads" USING btree ("repo","id");--> statement-breakpoint
CREATE INDEX "uploads_waiting" ON "uploads" USING btree ("repo","queued_at","id") WHERE state in ('queued', 'processing');--> statement-breakpoint
CREATE INDEX "uploads_by_age" ON "uploads" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "webhook_deliveries_due" ON "webhook_deliveries" USING btree ("hook","due_at","id");