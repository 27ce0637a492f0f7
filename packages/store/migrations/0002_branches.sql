ALTER TABLE "branches" ADD COLUMN "source" text;--> statement-breakpoint
ALTER TABLE "repositories" ADD COLUMN "reported_branch" text;--> statement-breakpoint
ALTER TABLE "snapshots" ADD COLUMN "renewals" jsonb;--> statement-breakpoint
CREATE INDEX "snapshots_renewed" ON "snapshots" USING btree ("repo_id") WHERE "snapshots"."renewals" is not null;
--> statement-breakpoint
-- Release 0.1.0 made the oldest branch the default, even if it was a pull request or a tag. This chooses again.
UPDATE "repositories" r SET "default_branch_id" = chosen."id", "revision" = r."revision" + 1
FROM (
	SELECT DISTINCT ON (b."repo_id") b."repo_id", b."id"
	FROM "branches" b JOIN "repositories" o ON o."id" = b."repo_id" WHERE b."name" IS NOT NULL
	ORDER BY b."repo_id",
		b."name" ~ '^(?:refs/)?(?:heads/|remotes/)?(?:origin/)?(?:(?:pull|pull-requests|merge-requests|pr)/[0-9]+(?:/(?:head|merge|from|train))?|[0-9]+/(?:head|merge)|(?:PR|MR|pr|mr)-[0-9]+(?:-(?:head|merge))?|pull/(?:[0-9a-f]{12}|unknown)|(?:gh-readonly-queue|mergify/merge-queue)/.+|changes/[0-9]{2}/[0-9]+/[0-9]+)$',
		(b."name" = coalesce(o."preferred_branch", o."configured_branch")) IS TRUE DESC,
		b."name" = 'main' DESC, b."name" = 'master' DESC, b."name" ~ '^(?:refs/)?tags/.', b."id"
) chosen
WHERE chosen."repo_id" = r."id" AND chosen."id" IS DISTINCT FROM r."default_branch_id";
--> statement-breakpoint
-- A branch that has just become the default establishes its claims, and they keep their seniority.
UPDATE "package_claims" c SET "established" = true
WHERE NOT c."established" AND EXISTS (
	SELECT FROM "repositories" r JOIN "provided_packages" p ON p."repo_id" = r."id" AND p."branch_id" = r."default_branch_id"
	WHERE r."id" = c."repo_id" AND p."package" = c."package");
--> statement-breakpoint
-- In each head, a part from another commit was carried over. It dates from the last upload of its commit, or if that
-- snapshot is gone, from no later than the oldest one that holds the part.
UPDATE "snapshots" s SET "parts" = (
	SELECT jsonb_agg(CASE WHEN part->>'commit' = s."commit" THEN part ELSE part || jsonb_build_object('carriedSince', (
		SELECT floor(extract(epoch FROM coalesce(
			max(e."created_at") FILTER (WHERE e."commit" = part->>'commit'), min(e."created_at"))))::bigint
		FROM "snapshots" e
		WHERE e."repo_id" = s."repo_id" AND e."seq" <= s."seq" AND e."parts" @> jsonb_build_array(
			jsonb_build_object('root', part->'root', 'indexer', part->'indexer', 'commit', part->'commit'))
	)) END ORDER BY place)
	FROM jsonb_array_elements(s."parts") WITH ORDINALITY AS parts (part, place))
FROM "branches" b
WHERE b."repo_id" = s."repo_id" AND b."head_seq" = s."seq" AND b."name" IS NOT NULL AND s."parts"->1 IS NOT NULL;
