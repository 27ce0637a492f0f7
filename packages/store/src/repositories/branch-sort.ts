import type postgres from "postgres";
import type { Queryable } from "../database.ts";

/**
 * What a branch holds, as far as its name tells. A `pull_request` is code that nobody has accepted yet: a pull request,
 * a merge request or an entry in a merge queue.
 */
export type BranchSort = "pull_request" | "tag" | "branch";

/*
 * JavaScript and PostgreSQL both run these patterns, so they use only the syntax that means the same in both.
 */

/** Each of these captures the request's number in its only group. */
const numberedRequests = [
  // GitHub, Gitea and Azure say `pull`, GitLab `merge-requests` and Bitbucket `pull-requests`.
  "(?:pull|pull-requests|merge-requests|pr)/([0-9]+)(?:/(?:head|merge|from|train))?",
  // GitHub's GITHUB_REF_NAME.
  "([0-9]+)/(?:head|merge)",
  // Jenkins.
  "(?:PR|MR|pr|mr)-([0-9]+)(?:-(?:head|merge))?",
];

const otherRequests = [
  // The scipfed command uses the commit, or `unknown`, when GitHub does not tell it the number.
  "pull/(?:[0-9a-f]{12}|unknown)",
  "(?:gh-readonly-queue|mergify/merge-queue)/.+",
  // Gerrit.
  "changes/[0-9]{2}/[0-9]+/[0-9]+",
];

const refPrefix = "(?:refs/)?(?:heads/|remotes/)?(?:origin/)?";
const requestPattern = `^${refPrefix}(?:${[...numberedRequests, ...otherRequests].join("|")})$`;
const tagPattern = "^(?:refs/)?tags/.";

const request = new RegExp(requestPattern, "s");
const tag = new RegExp(tagPattern, "s");

export function branchSort(name: string): BranchSort {
  if (request.test(name)) return "pull_request";
  return tag.test(name) ? "tag" : "branch";
}

/** `branchSort` as an SQL expression of type text, for a column such as ``db`b.name` ``. A null name gives null. */
export function branchSortSql(db: Queryable, name: postgres.Fragment): postgres.Fragment {
  return db`(case when ${name} ~ ${requestPattern} then 'pull_request' when ${name} ~ ${tagPattern} then 'tag'
    when ${name} is not null then 'branch' end)`;
}

/** The number of the pull or merge request that a branch or git ref belongs to. A merge queue's entry has none. */
export function pullRequestNumber(name: string): string | undefined {
  return request.exec(name)?.slice(1).find(Boolean);
}
