import { expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../testing/index.ts";
import { branchSort, branchSortSql, pullRequestNumber } from "./branch-sort.ts";

const words = (text: string): string[] => text.trim().split(/\s+/);

const seventh = words(`
  pull/7 refs/pull/7/merge pull/7/head 7/merge origin/pr/7 refs/remotes/origin/pr/7/merge pr-7 PR-7 PR-7-head MR-7
  merge-requests/7 refs/merge-requests/7/head refs/merge-requests/7/train refs/pull-requests/7/from`);

const sorts = {
  pull_request: [
    ...seventh,
    ...words(`
      pull/0123456789ab pull/unknown gh-readonly-queue/main/pr-7-0123abc refs/heads/gh-readonly-queue/release/1/pr-7-0a
      mergify/merge-queue/0a1b2c refs/changes/12/3412/2`),
  ],
  tag: words("tags/v1 refs/tags/v1.0.0 tags/@acme/lib@1.0.0 tags/pull/7"),
  branch: words(`
    main master v1.0.0 7 release/7 pull pull/ pull/faster pull/7-fix pull-7 fix/pull/7 PR-7-fix APR-7 feature/PR-7 merge
    7/merged merge-requests/cleanup changes/7 tags tags/ fix/tags/v1 tagsoup refs/heads/main refs/heads/tags/v1 pull/٧`),
};

test("JavaScript and PostgreSQL give each name the same, right sort", async () => {
  const { db, drop } = await createTestDatabase();
  onTestFinished(drop);
  const expected = Object.entries(sorts).flatMap(([sort, names]) => names.map((name) => ({ name, sort })));
  expect(expected.map(({ name }) => ({ name, sort: branchSort(name) }))).toEqual(expected);
  const rows = await db`
    select name, ${branchSortSql(db, db`name`)} as sort from unnest(${expected.map(({ name }) => name)}::text[]) as name`;
  expect([...rows]).toEqual(expected);
});

test("every spelling of a request gives its number, and no other name gives one", () => {
  expect(
    Object.values(sorts)
      .flat()
      .filter((name) => pullRequestNumber(name) !== undefined),
  ).toEqual(seventh);
  expect(new Set(seventh.map(pullRequestNumber))).toEqual(new Set(["7"]));
});
