import { z } from "zod";
import { branchNameSchema, commitIdSchema, jobSchema, jobStateSchema } from "../job.ts";
import { cursorParameter, limitParameter, repoParameter } from "../parameters.ts";
import { defineRoute } from "../route.ts";

const tag = "Jobs";

const change = { method: "POST", tag, access: "write", data: jobSchema } as const;

export const jobRoutes = {
  createJob: defineRoute({
    ...change,
    path: "/v1/jobs",
    summary: "Have a worker index a configured repository; joins an equal job that is still queued",
    repoFrom: { in: "body", name: "repo" },
    body: z.strictObject({
      ...repoParameter,
      branch: branchNameSchema.optional().describe("The default branch if unset"),
      commit: commitIdSchema.optional().describe("The branch's tip if unset"),
      force: z.boolean().optional().describe("Index it even if the server holds this commit or a newer one"),
    }),
    status: 202,
  }),
  listJobs: defineRoute({
    method: "GET",
    path: "/v1/jobs",
    tag,
    summary: "List jobs, newest first",
    access: "read",
    query: z.object({
      repo: z.string().optional(),
      state: jobStateSchema.optional(),
      limit: limitParameter(100),
      cursor: cursorParameter,
    }),
    data: z.object({ jobs: z.array(jobSchema) }),
  }),
  getJob: defineRoute({
    method: "GET",
    path: "/v1/jobs/{id}",
    tag,
    summary: "Get a job's state",
    access: "read",
    data: jobSchema,
  }),
  getJobLog: defineRoute({
    method: "GET",
    path: "/v1/jobs/{id}/log",
    tag,
    summary: "Get the end of a job's log, unless the repository's privacy hides anything",
    access: "write",
    data: z.object({ log: z.string() }),
  }),
  cancelJob: defineRoute({ ...change, path: "/v1/jobs/{id}/cancel", summary: "Cancel a queued or running job" }),
  retryJob: defineRoute({ ...change, path: "/v1/jobs/{id}/retry", summary: "Queue a failed or cancelled job again" }),
  receivePush: defineRoute({
    method: "POST",
    path: "/v1/hooks/{provider}",
    tag,
    summary: "Take a push webhook from github, gitlab or gitea, signed with the repository's webhook_secret",
    access: "open",
    consumes: "application/json",
    query: z.object({ repo: z.string().optional().describe("If unset, the repository is found by its clone URL") }),
    headers: {
      "X-Hub-Signature-256": "From GitHub",
      "X-Gitea-Signature": "From Gitea and Forgejo",
      "X-Gitlab-Token": "From GitLab, with a secret token",
      "Webhook-Signature": "From GitLab, with a signing token",
    },
    data: z.object({
      job_ids: z.array(z.string()),
      ignored: z.string().optional().describe("Why no job was queued"),
    }),
    status: 202,
  }),
};
