CREATE TABLE "former_names" (
	"name" text COLLATE "C" PRIMARY KEY NOT NULL,
	"repo_id" integer NOT NULL,
	"position" integer GENERATED ALWAYS AS IDENTITY (sequence name "former_names_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1)
);
--> statement-breakpoint
CREATE TABLE "package_claims" (
	"position" bigint GENERATED ALWAYS AS IDENTITY (sequence name "package_claims_position_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"repo_id" integer NOT NULL,
	"established" boolean NOT NULL,
	"package" text COLLATE "C" NOT NULL,
	CONSTRAINT "package_claims_package_repo_id_pk" PRIMARY KEY("package","repo_id")
);
--> statement-breakpoint
CREATE TABLE "package_pins" (
	"package" text COLLATE "C" PRIMARY KEY NOT NULL,
	"repo" text COLLATE "C" NOT NULL,
	"configured" boolean NOT NULL,
	"pinned_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "repository_sizes" (
	"repo_id" integer PRIMARY KEY NOT NULL,
	"revision" integer NOT NULL,
	"bytes" bigint NOT NULL
);
--> statement-breakpoint
CREATE INDEX "former_names_by_repository" ON "former_names" USING btree ("repo_id");--> statement-breakpoint
CREATE INDEX "package_claims_by_repository" ON "package_claims" USING btree ("repo_id");
--> statement-breakpoint
-- Gives the packages that are already provided their claims, oldest first. Retention may have removed the snapshot that
-- first provided a package. So where a branch's oldest remaining snapshot provides it, the claim dates from the branch's
-- creation, which came before every snapshot of every later branch.
WITH "named" AS (
	SELECT b."id", b."name" ~ '^(?:refs/)?tags/.' OR b."id" IS NOT DISTINCT FROM r."default_branch_id" AS "established"
	FROM "branches" b JOIN "repositories" r ON r."id" = b."repo_id"
	WHERE b."name" !~ '^(?:refs/)?(?:heads/|remotes/)?(?:origin/)?(?:(?:pull|pull-requests|merge-requests|pr)/[0-9]+(?:/(?:head|merge|from|train))?|[0-9]+/(?:head|merge)|(?:PR|MR|pr|mr)-[0-9]+(?:-(?:head|merge))?|pull/(?:[0-9a-f]{12}|unknown)|(?:gh-readonly-queue|mergify/merge-queue)/.+|changes/[0-9]{2}/[0-9]+/[0-9]+)$'
), "began" AS (
	SELECT "branch_id", min("seq") FILTER (WHERE "expired_at" IS NULL) AS "seq",
		min(min("created_at")) OVER (ORDER BY "branch_id" DESC) AS "at"
	FROM "snapshots" GROUP BY "branch_id"
), "earliest" AS (
	SELECT DISTINCT ON (p."package", p."repo_id") p."package", p."repo_id", n."established", p."branch_id",
		CASE WHEN p."seq" = g."seq" THEN g."at" ELSE s."created_at" END AS "at"
	FROM "provided_packages" p
	JOIN "named" n ON n."id" = p."branch_id"
	JOIN "began" g ON g."branch_id" = p."branch_id"
	JOIN "snapshots" s ON s."repo_id" = p."repo_id" AND s."seq" = p."seq"
	ORDER BY p."package", p."repo_id", n."established" DESC, "at", p."branch_id"
)
INSERT INTO "package_claims" ("package", "repo_id", "established")
SELECT "package", "repo_id", "established" FROM "earliest" ORDER BY "at", "branch_id";
