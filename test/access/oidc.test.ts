import { SignJWT, UnsecuredJWT } from "jose";
import { afterAll, expect, test } from "vitest";
import { startIssuer } from "../support/oidc-issuer.ts";
import { startServer } from "../support/server.ts";

const [github, gitlab, pointing] = await Promise.all([startIssuer(), startIssuer(), startIssuer()]);
const rule = (provider, issuer, more = "") =>
  `[[auth.oidc]]\nprovider = "${provider}"\nissuer = "${issuer.url}"\naudience = "scipfed"\nrepositories = ["acme/*"]\n${more}\n`;
const server = await startServer({
  toml: `[auth]\nfailures_per_minute = 0
    ${rule("github", github, 'refs = ["refs/heads/main"]\nclaims = { repository_owner_id = ["42"] }')}
    ${rule("gitlab", gitlab, 'refs = ["refs/heads/*"]\nrepo_prefix = "gitlab.example/"')}
    ${rule("github", pointing)}`,
});
afterAll(async () => {
  await server.stop();
  await Promise.all([github, gitlab, pointing].map((issuer) => issuer.close()));
});

const job = { aud: "scipfed", repository: "acme/app", repository_owner_id: "42", ref: "refs/heads/main" };
const now = Math.floor(Date.now() / 1000);

async function grantOf(token) {
  const reply = await server.fetch("/v1/whoami", { headers: { authorization: `Bearer ${await token}` } });
  const { data, error } = await reply.json();
  return error?.code ?? `${data.scopes} ${data.repo_patterns}`;
}

test("a GitHub Actions token may write to its own repository alone", async () => {
  expect(await grantOf(github.sign(job))).toBe("write acme/app");
});

test("a GitLab token is mapped by project path and by the kind of its ref", async () => {
  const pipeline = { aud: "scipfed", project_path: "acme/team/app", ref: "main", ref_type: "branch" };
  expect(await grantOf(gitlab.sign(pipeline))).toBe("write gitlab.example/acme/team/app");
  expect(await grantOf(gitlab.sign({ ...pipeline, ref_type: "tag" }))).toBe("repo_not_allowed");
  const fromFork = { ...pipeline, project_path: "fork/app", job_project_path: "acme/team/app" };
  expect(await grantOf(gitlab.sign(fromFork))).toBe("repo_not_allowed");
});

test.each([
  [{ aud: "another-service" }, "invalid_token"],
  [{ aud: undefined }, "invalid_token"],
  [{ exp: now - 5 }, "expired_token"],
  [{ exp: now - 3600 }, "expired_token"],
  [{ exp: undefined }, "invalid_token"],
  [{ nbf: now + 3600 }, "invalid_token"],
  [{ iss: `${github.url}/other` }, "invalid_token"],
  [{ iss: gitlab.url }, "invalid_token"],
  [{ repository: "other/app" }, "repo_not_allowed"],
  [{ repository: "acme/*" }, "invalid_token"],
  [{ repository: "acme/../other" }, "invalid_token"],
  [{ repository: ["acme/app"] }, "invalid_token"],
  [{ ref: "refs/pull/1/merge" }, "repo_not_allowed"],
  [{ ref: "*" }, "repo_not_allowed"],
  [{ repository_owner_id: "43" }, "repo_not_allowed"],
])("a token with %o gets %s", async (claims, code) => {
  expect(await grantOf(github.sign({ ...job, ...claims }))).toBe(code);
});

test("alg none, and a public key used as an HMAC secret, are refused", async () => {
  const claims = { ...job, iss: github.url, exp: now + 300 };
  expect(await grantOf(new UnsecuredJWT(claims).encode())).toBe("invalid_token");
  const [{ kid, n }] = github.documents["/keys"].keys;
  expect(await grantOf(new SignJWT(claims).setProtectedHeader({ alg: "HS256", kid }).sign(Buffer.from(n)))).toBe(
    "invalid_token",
  );
});

test("after the issuer rotates its key, the new one works and the old one does not", async () => {
  const old = await github.sign({ ...job, jti: "not yet used" });
  await github.rotate();
  await expect.poll(() => grantOf(github.sign(job))).toBe("write acme/app");
  expect(await grantOf(old)).toBe("invalid_token");
});

test("keys that discovery places on another origin are not fetched, and the server recovers when that is mended", async () => {
  const discovery = pointing.documents["/.well-known/openid-configuration"];
  discovery.jwks_uri = `${github.url}/keys`;
  expect(await grantOf(github.sign({ ...job, iss: pointing.url }))).toBe("unavailable");
  await expect.poll(server.stderr).toContain("set jwks_url");
  discovery.jwks_uri = `${pointing.url}/keys`;
  await expect.poll(() => grantOf(pointing.sign(job))).toBe("write acme/app");
});
