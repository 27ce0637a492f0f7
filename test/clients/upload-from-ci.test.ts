import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { commandFor, makeScratch } from "../support/cli.ts";
import { staticKey } from "../support/config.ts";
import { writeFiles } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { startStub } from "../support/loopback.ts";
import { startIssuer } from "../support/oidc-issuer.ts";
import { startServer } from "../support/server.ts";

const issuer = await startIssuer();
const rule = (provider, prefix) =>
  `[[auth.oidc]]\nprovider = "${provider}"\nissuer = "${issuer.url}"\naudience = "scipfed"\nrepositories = ["acme/*"]\nrepo_prefix = "${prefix}"\n`;
const server = await startServer({
  toml: rule("github", "github.com/") + rule("gitlab", "") + staticKey("ci", "write"),
});

/** What the token service answers first. `undefined` cuts the connection. */
const mishaps = [];

/** The runner's token service: it signs for whichever audience the job asks for. */
const runner = await startStub(async ({ url, headers }) => {
  if (mishaps.length > 0) return mishaps.shift();
  if (headers.authorization !== "Bearer runner-secret") return new Response("", { status: 403 });
  const aud = new URLSearchParams(url.split("?")[1]).get("audience");
  return Response.json({ value: await issuer.sign({ aud, repository: "acme/app", ref: "refs/heads/main" }) });
});
const scratch = makeScratch();
afterAll(() => Promise.all([server.stop(), issuer.close(), runner.close()]).then(scratch.remove));

const scipfed = commandFor({ url: server.url, token: "" });
const input = buildIndex({ "a.ts": [] });
const github = {
  GITHUB_ACTIONS: "true",
  GITHUB_REPOSITORY: "acme/app",
  GITHUB_SHA: "c0ffee",
  GITHUB_REF: "refs/heads/main",
};
const oidc = {
  ...github,
  ACTIONS_ID_TOKEN_REQUEST_URL: `${runner.url}/token?api-version=2.0`,
  ACTIONS_ID_TOKEN_REQUEST_TOKEN: "runner-secret",
  SCIPFED_OIDC_AUDIENCE: "scipfed",
};
const gitlab = {
  GITLAB_CI: "true",
  CI_PROJECT_PATH: "acme/team/app",
  CI_COMMIT_SHA: "beef",
  CI_COMMIT_BRANCH: "trunk",
};

test("a GitHub job uploads with its OIDC token alone, under the id that the server gives its repository", async () => {
  // The token service fails in three ways before it answers.
  mishaps.push(new Response("", { status: 503 }), undefined, Response.json({ value: "" }));
  expect(await scipfed.json(["upload", "-"], { input, env: oidc })).toMatchObject({
    repo_id: "github.com/acme/app",
    branch: "main",
    commit: "c0ffee",
    state: "succeeded",
  });
});

test.each([
  [["--repo", "github.com/acme/other"], {}, "repo_not_allowed"],
  [[], { SCIPFED_OIDC_AUDIENCE: "" }, "invalid_token"],
  [[], { ACTIONS_ID_TOKEN_REQUEST_TOKEN: "stale" }, "GitHub gave this job no OIDC token"],
  [[], { ACTIONS_ID_TOKEN_REQUEST_URL: "" }, "SCIPFED_TOKEN"],
])("with %j and %j the job is denied: %s", async (flags, env, text) => {
  const result = await scipfed(["upload", "-", ...flags], { input, env: { ...oidc, ...env } });
  expect(result).toEqual({ code: 4, stdout: "", stderr: expect.stringContaining(text) });
});

test("a token service that stays down ends the job as unreachable, and is named", async () => {
  const down = await startStub(async () => new Response("", { status: 502 }));
  onTestFinished(down.close);
  const result = await scipfed(["upload", "-"], { input, env: { ...oidc, ACTIONS_ID_TOKEN_REQUEST_URL: down.url } });
  expect(result).toEqual({ code: 5, stdout: "", stderr: expect.stringContaining("no OIDC token: HTTP status 502") });
});

test("a GitLab job uploads with its ID token, and an older pipeline does not overwrite a newer one", async () => {
  const claims = { aud: "scipfed", project_path: "acme/team/app", ref: "trunk", ref_type: "branch" };
  const env = { ...gitlab, SCIPFED_TOKEN: await issuer.sign(claims), CI_COMMIT_TIMESTAMP: "2026-02-01T12:00:00+01:00" };
  expect(await scipfed.json(["upload", "-"], { input, env })).toMatchObject({
    repo_id: "acme/team/app",
    branch: "trunk",
  });
  const older = { ...env, CI_COMMIT_SHA: "dead", CI_COMMIT_TIMESTAMP: "2026-02-01T10:59:59Z" };
  expect(await scipfed.json(["upload", "-"], { input, env: older })).toMatchObject({ state: "superseded" });
});

test.each([
  [
    "pull/7",
    { ...github, GITHUB_EVENT_NAME: "pull_request", GITHUB_REF: "refs/pull/7/merge", GITHUB_HEAD_REF: "main" },
    {},
  ],
  ["pull/8", { ...github, GITHUB_EVENT_NAME: "pull_request_target" }, { pull_request: { number: 8 } }],
  ["tags/v1", { ...github, GITHUB_REF: "refs/tags/v1" }, {}],
  ["merge-requests/9", { ...gitlab, CI_MERGE_REQUEST_IID: "9", CI_COMMIT_REF_NAME: "main" }, {}],
])("what is not a push to a branch goes to %s", async (branch, job, event) => {
  writeFiles(scratch.path, { "event.json": JSON.stringify(event) });
  const env = { ...job, SCIPFED_TOKEN: "ci-key", GITHUB_EVENT_PATH: join(scratch.path, "event.json") };
  expect(await scipfed.json(["upload", "-"], { input, env })).toMatchObject({ branch });
});
