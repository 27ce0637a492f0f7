DROP INDEX "documents_by_hash";--> statement-breakpoint
ALTER TABLE "documents" ADD COLUMN "analysis" smallint DEFAULT 1 NOT NULL;--> statement-breakpoint
ALTER TABLE "repositories" ADD COLUMN "sweep_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "snapshots" ADD COLUMN "analysis" smallint DEFAULT 1 NOT NULL;--> statement-breakpoint
CREATE INDEX "snapshots_by_analysis" ON "snapshots" USING btree ("analysis","repo_id");--> statement-breakpoint
CREATE UNIQUE INDEX "documents_by_hash" ON "documents" USING btree ("hash","repo_id","analysis");