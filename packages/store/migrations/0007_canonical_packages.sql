-- Python's distributions are now stored as PEP 503 spells them, so that `PyJWT` and `pyjwt` are one package.
-- Where one repository had both spellings, the larger count and the older claim are kept.
WITH "old" AS (
	DELETE FROM "provided_packages" WHERE "package" LIKE 'python %' AND "package" <> lower(regexp_replace("package", '[-_.]+', '-', 'g'))
	RETURNING *
)
INSERT INTO "provided_packages" ("repo_id", "seq", "branch_id", "definitions", "package", "version")
SELECT "repo_id", "seq", "branch_id", max("definitions"), lower(regexp_replace("package", '[-_.]+', '-', 'g')), "version"
FROM "old" GROUP BY 1, 2, 3, 5, 6 ON CONFLICT DO NOTHING;
--> statement-breakpoint
WITH "old" AS (
	DELETE FROM "used_packages" WHERE "package" LIKE 'python %' AND "package" <> lower(regexp_replace("package", '[-_.]+', '-', 'g'))
	RETURNING *
)
INSERT INTO "used_packages" ("repo_id", "branch_id", "refs", "package", "version")
SELECT "repo_id", "branch_id", max("refs"), lower(regexp_replace("package", '[-_.]+', '-', 'g')), "version"
FROM "old" GROUP BY 1, 2, 4, 5 ON CONFLICT DO NOTHING;
--> statement-breakpoint
DELETE FROM "package_claims" WHERE "position" IN (
	SELECT "position" FROM (
		SELECT "position", row_number() OVER (
			PARTITION BY "repo_id", lower(regexp_replace("package", '[-_.]+', '-', 'g')) ORDER BY "established" DESC, "position"
		) AS "place"
		FROM "package_claims" WHERE "package" LIKE 'python %'
	) "ranked" WHERE "place" > 1
);
--> statement-breakpoint
UPDATE "package_claims" SET "package" = lower(regexp_replace("package", '[-_.]+', '-', 'g')) WHERE "package" LIKE 'python %';
