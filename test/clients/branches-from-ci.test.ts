import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { project } from "../ingest/project.ts";
import { commandFor, makeScratch } from "../support/cli.ts";
import { staticKey } from "../support/config.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { startIssuer } from "../support/oidc-issuer.ts";
import { get, getAll, repoPath, request, tryUpload, upload, uploadEnded, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const issuer = await startIssuer();
const rule = (provider) =>
  `[[auth.oidc]]\nprovider = "${provider}"\nissuer = "${issuer.url}"\naudience = "scipfed"\nrepositories = ["acme/*"]\n`;
const server = await startServer({
  args: ["--auth-token", "the-admin-token-of-this-test"],
  toml: rule("github") + rule("gitlab") + staticKey("ci", "write") + staticKey("old", "write", "v3/*"),
});
const scratch = makeScratch();
afterAll(() => Promise.all([server.stop(), issuer.close()]).then(scratch.remove));
const scipfed = commandFor({ url: server.url, token: "ci-key" });

const defaultOf = async (repo) => (await get(server, repoPath(repo, "meta"))).branch;
const namesOf = async (repo) => (await getAll(server, repoPath(repo, "symbols"))).map(({ name }) => name);
const branchesOf = async (repo) =>
  (await getAll(server, "/v1/snapshots", { repo })).flatMap(({ head, branch }) => (head ? [branch] : [])).sort();

let events = 0;
function github(repo, ref, commit, event = {}, name = "push") {
  const file = `event-${++events}.json`;
  writeFiles(scratch.path, { [file]: JSON.stringify(event) });
  const job = { GITHUB_ACTIONS: "true", GITHUB_REPOSITORY: repo, GITHUB_REF: ref, GITHUB_SHA: commit };
  return { ...job, GITHUB_EVENT_NAME: name, GITHUB_EVENT_PATH: join(scratch.path, file) };
}
const gitlab = (repo, commit, more) => ({ GITLAB_CI: "true", CI_PROJECT_PATH: repo, CI_COMMIT_SHA: commit, ...more });

/** A checkout whose every commit holds its own index. */
function checkout(name, remote = `git@git.example.invalid:acme/${name}.git`) {
  const { path: cwd, git, commit } = initRepository(join(scratch.path, name));
  git("remote", "add", "origin", remote);
  return {
    repo: `acme/${name}`,
    git,
    commit: (...names) => commit({ "index.scip": buildIndex(project(...names)) }),
    send: (env = {}, ...flags) => scipfed.json(["upload", ...flags], { cwd, env }),
  };
}

describe("the default branch", () => {
  test("a first pull request gives way to the branch that GitLab reports, and can then be deleted", async () => {
    const { repo, commit, send } = checkout("late");
    const job = (name, more) => gitlab(repo, commit(name), { CI_DEFAULT_BRANCH: "develop", ...more });
    await send(job("proposed", { CI_EXTERNAL_PULL_REQUEST_IID: "7" }));
    await send(job("side", { CI_COMMIT_BRANCH: "main" }));
    await send(job("accepted", { CI_COMMIT_BRANCH: "develop" }));
    expect([await defaultOf(repo), await namesOf(repo)]).toEqual(["develop", ["accepted"]]);
    await scipfed.json(["branch", "delete", "pull/7", "--repo", repo]);
    expect(await branchesOf(repo)).toEqual(["develop", "main"]);
  });

  test("it follows GitHub's event from master to trunk", async () => {
    const { repo, commit, send } = checkout("renamed");
    const head = commit("a");
    for (const name of ["master", "trunk"]) {
      await send(github(repo, `refs/heads/${name}`, head, { repository: { default_branch: name } }));
      expect(await defaultOf(repo)).toBe(name);
    }
  });

  test("Jenkins's primary branch is reported, and the pull requests of other services get branches of their own", async () => {
    const { repo, git, commit, send } = checkout("others");
    commit("a");
    await send();
    git("switch", "--create", "trunk");
    await send({ BRANCH_IS_PRIMARY: "true", BRANCH_NAME: "trunk" });
    await send({ BUILD_SOURCEBRANCH: "refs/pull/1/merge" });
    await send({ BITBUCKET_PR_ID: "2", BUILDKITE_PULL_REQUEST: "false" });
    expect([await defaultOf(repo), await branchesOf(repo)]).toEqual(["trunk", ["main", "pull/1", "pull/2", "trunk"]]);
  });
});

test.each([
  ["GitHub", (repo, commit, before) => github(repo, "refs/heads/main", commit, { before })],
  [
    "GitLab",
    (repo, commit, before) => gitlab(repo, commit, { CI_COMMIT_BRANCH: "main", CI_COMMIT_BEFORE_SHA: before }),
  ],
])("on %s a forced push back one commit is applied, and a slow job for that commit is not", async (name, job) => {
  const { repo, git, commit, send } = checkout(`forced-${name}`);
  const [first, kept, dropped] = [commit("first"), commit("kept"), commit("kept", "dropped")];
  await send(job(repo, dropped, kept));
  git("reset", "--hard", kept);
  expect(await send(job(repo, kept, first))).toMatchObject({ state: "superseded" });
  expect(await send(job(repo, kept, dropped))).toMatchObject({ state: "succeeded", commit: kept });
  expect(await namesOf(repo)).toEqual(["kept"]);
});

describe("a pull request's job", () => {
  const as = (token) => ({
    fetch: async (path, init) =>
      server.fetch(path, { ...init, headers: [...(init?.headers ?? []), ["authorization", `Bearer ${await token}`]] }),
  });
  const githubToken = (repository, ref, event_name, head_ref = "fix") =>
    issuer.sign({ aud: "scipfed", repository, ref, event_name, head_ref });
  const gitlabToken = (project_path, ref) =>
    issuer.sign({ aud: "scipfed", project_path, ref, ref_type: "branch", pipeline_source: "merge_request_event" });
  const remove = async (token, path, query) =>
    (await request(as(token), withQuery(path, query), { method: "DELETE" })).status;
  const send = async (token, repo, query) => (await tryUpload(as(token), repo, project("proposed"), { query })).status;
  const input = buildIndex(project("proposed"));

  test("on GitHub it deletes its own branch after the merge, when its token no longer has the number", async () => {
    const repo = "acme/merged";
    await upload(server, repo, project("a"));
    const event = { pull_request: { number: 7 } };
    const job = async (ref) => ({
      ...github(repo, ref, "c7", event, "pull_request"),
      SCIPFED_TOKEN: await githubToken(repo, ref, "pull_request"),
    });
    await scipfed.json(["upload", "-"], { input, env: await job("refs/pull/7/merge") });
    await send(githubToken(repo, "refs/pull/8/merge", "pull_request", "other"), repo, { branch: "pull/8" });

    const env = await job("refs/heads/main");
    expect(await scipfed(["branch", "delete", "pull/8"], { env })).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("only the pull request that its job runs for"),
    });
    expect(await scipfed(["branch", "delete"], { env })).toMatchObject({
      code: 0,
      stdout: "Deleted the branch pull/7 of acme/merged\n",
    });
    expect(await scipfed.json(["branch", "delete"], { env })).toMatchObject({ branch: "pull/7", status: "absent" });
    expect(await branchesOf(repo)).toEqual(["main", "pull/8"]);
  });

  test("on GitLab it is known by its source branch, and deletes its own branch even if that is the only one", async () => {
    const repo = "acme/stopped";
    const env = { ...gitlab(repo, "c9", { CI_MERGE_REQUEST_IID: "9" }), SCIPFED_TOKEN: await gitlabToken(repo, "fix") };
    await scipfed.json(["upload", "-"], { input, env });
    const [other, query] = [gitlabToken(repo, "other"), { repo, branch: "merge-requests/9" }];
    expect([await send(other, repo, query), await remove(other, "/v1/branches", query)]).toEqual([403, 403]);
    expect(await scipfed.json(["branch", "delete"], { env })).toMatchObject({ status: "deleted" });
    expect(await branchesOf(repo)).toEqual([]);
  });

  test("only an admin deletes another sort of branch, and a push's OIDC token deletes none", async () => {
    const repo = "acme/guarded";
    for (const branch of ["main", "fix", "tags/v1", "pull/7"])
      await upload(server, repo, project("a"), { query: { branch } });
    const own = githubToken(repo, "refs/pull/7/merge", "pull_request");
    const statuses = (token, ...branches) =>
      Promise.all(branches.map((branch) => remove(token, "/v1/branches", { repo, branch })));
    for (const token of ["ci-key", own])
      expect(await statuses(token, "main", "fix", "tags/v1")).toEqual([403, 403, 403]);
    expect(await statuses(githubToken(repo, "refs/heads/main", "push"), "pull/7")).toEqual([403]);
    expect([await statuses(own, "pull/7"), await statuses(server.token, "fix", "main")]).toEqual([[200], [200, 409]]);
    const outside = await scipfed(["branch", "delete"], { env: github(repo, "refs/heads/fix", "c1") });
    expect(outside).toMatchObject({ code: 2, stderr: expect.stringContaining("name the branch") });
  });

  test.each([
    ["pull", (repo) => githubToken(repo, "refs/pull/7/merge", "pull_request")],
    ["target", (repo) => githubToken(repo, "refs/heads/develop", "pull_request_target")],
    ["queue", (repo) => githubToken(repo, "refs/heads/gh-readonly-queue/develop/pr-7-0a", "merge_group", "")],
    ["gitlab", (repo) => gitlabToken(repo, "fix")],
  ])("its token (%s) cannot make its code the default branch's, or a tag's", async (name, sign) => {
    const repo = `acme/confined-${name}`;
    const token = sign(repo);
    expect(await send(token, repo, { branch: "fix" })).toBe(403);
    await upload(server, repo, project("accepted"), { query: { branch: "develop" } });
    await send(githubToken(repo, "refs/pull/8/merge", "pull_request", "other"), repo, { branch: "pull/8" });
    for (const branch of [undefined, "develop", "main", "master", "tags/v1", "pull/8"]) {
      expect(await send(token, repo, { branch }), branch).toBe(403);
    }
    for (const branch of ["fix", "pull/7"])
      expect(await send(token, repo, { branch, default_branch: "fix" })).toBe(200);
    expect(await remove(token, "/v1/parts", { repo, root: "." })).toBe(403);
    const path = withQuery("/.api/scip/upload", { repository: repo, commit: "c2" });
    const { id } = await request(as(token), path, { method: "POST", body: input });
    expect(await uploadEnded(server, id)).toMatchObject({ state: "failed", error: { code: "insufficient_scope" } });
    expect([await defaultOf(repo), await namesOf(repo)]).toEqual(["develop", ["accepted"]]);
  });
});

describe("an Azure DevOps repository", () => {
  const ssh = (name) => `git@ssh.dev.azure.com:v3/org/team/${name}`;
  const https = (name) => `https://org@dev.azure.com/org/team/_git/${name}`;
  let clones = 0;
  async function idOf(remote, env = {}) {
    const { commit, send } = checkout(`azure-${++clones}`, remote);
    commit("a");
    return (await send(env)).repo_id;
  }

  test("has one id, however it was cloned", async () => {
    const legacy = [
      "https://org.visualstudio.com/DefaultCollection/team/_git/app",
      "org@vs-ssh.visualstudio.com:v3/org/team/app",
    ];
    for (const remote of [ssh("app"), https("app"), ...legacy]) expect(await idOf(remote), remote).toBe("org/team/app");
    expect(await idOf("https://dev.azure.com/org/_git/solo")).toBe("org/solo/solo");
  });

  test("keeps the id that release 0.1.0 gave it, and takes that spelling if the token covers no other", async () => {
    for (const repo of ["v3/org/team/kept", "team/short"]) await upload(server, repo, project("old"));
    for (const remote of [ssh("kept"), https("kept")]) expect(await idOf(remote)).toBe("v3/org/team/kept");
    expect(await idOf("https://org.visualstudio.com/team/_git/short")).toBe("team/short");
    expect(await idOf(ssh("scoped"), { SCIPFED_TOKEN: "old-key" })).toBe("v3/org/team/scoped");
  });
});
