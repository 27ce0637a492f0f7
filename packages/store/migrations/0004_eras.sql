CREATE UNLOGGED TABLE IF NOT EXISTS "era_witness" (
	"marks" text NOT NULL,
	"server_start" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE IF NOT EXISTS "eras" (
	"position" integer PRIMARY KEY NOT NULL,
	"id" text NOT NULL
);
