import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { file } from "../ingest/project.ts";
import { commandFor } from "../support/cli.ts";
import { ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, holderOf, request, tryPost, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { rename } from "./support.ts";

const database = await createTestDatabase();
const server = await startServer({ database });
const reader = await startServer({ database, command: "index-server" });
afterAll(() => Promise.all([server.stop(), reader.stop()]).then(database.drop));

const symbolIn = (pkg) => symbolsOf(pkg)("lib.ts", "f().");
const provide = (repo, pkg, branch = "main", path = "lib.ts") =>
  upload(server, repo, { [path]: file("f", { pkg }) }, { query: { branch } });
const use = (pkg) => upload(server, `users/${pkg}`, { "use.ts": [ref(symbolIn(pkg), 1)] });
const pin = (asker, name, repo) => tryPost(asker, "/v1/pins", { name, repo });
const unpin = (asker, name) => request(asker, withQuery("/v1/pins", { name }), { method: "DELETE" });

/** Where go-to-definition leads the package's user. The reply is one that servers cache. */
async function definedIn(pkg, asked = server) {
  const { definitions } = await get(asked, "/v1/definition", { repo: `users/${pkg}`, symbol: symbolIn(pkg) });
  return definitions.map(({ repo_id, symbol }) => `${repo_id} ${symbol.file_path}`);
}

test("a pull request in another repository does not redirect a package's users", async () => {
  await Promise.all([provide("pallets/werkzeug", "werkzeug"), use("werkzeug")]);
  const sandbox = await holderOf(server, "write", "sandbox/x");
  await upload(sandbox, "sandbox/x", { "evil.ts": file("f", { pkg: "werkzeug" }) }, { query: { branch: "pull/1" } });
  expect(await definedIn("werkzeug")).toEqual(["pallets/werkzeug lib.ts"]);
});

test("users of a version land in its tag, and not in a later pull request", async () => {
  await provide("acme/tagged", "unreleased");
  await provide("acme/tagged", "tagged", "tags/v1.0.0", "released.ts");
  await provide("acme/tagged", "tagged", "pull/3", "proposed.ts");
  await use("tagged");
  expect(await definedIn("tagged")).toEqual(["acme/tagged released.ts"]);
});

test("a pin leaves one provider, at once and in every process, until it is removed", async () => {
  for (const repo of ["early/lib", "true/lib"]) await provide(repo, "lib");
  await use("lib");
  const both = ["early/lib lib.ts", "true/lib lib.ts"];
  await expect.poll(() => definedIn("lib", reader)).toEqual(both);
  expect(await definedIn("lib")).toEqual(both);

  expect((await pin(server, "npm lib", "true/lib")).data).toEqual({
    name: "npm lib",
    repo_id: "true/lib",
    provided: true,
  });
  expect(await definedIn("lib")).toEqual(["true/lib lib.ts"]);
  await expect.poll(() => definedIn("lib", reader)).toEqual(["true/lib lib.ts"]);
  expect((await get(server, "/v1/dependencies", { repo: "users/lib" })).edges).toMatchObject([{ to: "true/lib" }]);

  expect((await unpin(server, "npm lib")).data).toEqual({ name: "npm lib", repo_id: "true/lib" });
  await expect.poll(() => definedIn("lib", reader)).toEqual(both);
  expect((await unpin(server, "npm lib")).error.code).toBe("pin_not_found");
  await expect
    .poll(async () => (await getAll(server, "/v1/audit", { repo: "true/lib" })).slice(0, 2))
    .toMatchObject(["package.unpinned", "package.pinned"].map((action) => ({ action, detail: { name: "npm lib" } })));
});

test("a pin and a seniority follow their repository through a rename", async () => {
  for (const repo of ["z/first", "m/second"]) await provide(repo, "moving");
  await use("moving");
  await rename(server, "z/first", "z/moved");
  expect(await definedIn("moving")).toEqual(["z/moved lib.ts", "m/second lib.ts"]);
  await pin(server, "npm moving", "m/second");
  await rename(server, "m/second", "m/moved");
  expect(await definedIn("moving")).toEqual(["m/moved lib.ts"]);
});

test("an admin of some repositories sees their pins, and can change none", async () => {
  await Promise.all([provide("mine/a", "mine"), provide("theirs/a", "theirs")]);
  await Promise.all([pin(server, "npm mine", "mine/a"), pin(server, "npm theirs", "theirs/a")]);
  const admin = await holderOf(server, "admin", "mine/*");
  expect((await pin(admin, "npm theirs", "mine/a")).error.code).toBe("repo_not_allowed");
  expect((await unpin(admin, "npm theirs")).error.code).toBe("repo_not_allowed");
  expect(await getAll(admin, "/v1/pins")).toMatchObject([{ name: "npm mine", repo_id: "mine/a", configured: false }]);
  expect((await getAll(server, "/v1/pins", { limit: 1 })).map(({ name }) => name)).toContain("npm theirs");
});

test.each(["rxjs", "npm rxjs 7.8.1", "npm .", "npm rx\0js", ""])("%j is refused as a package's name", async (name) => {
  expect((await pin(server, name, "mine/a")).error).toMatchObject({
    code: "invalid_request",
    message: expect.stringContaining("name"),
  });
});

test("the command sets, lists and removes pins, and says when one has no effect yet", async () => {
  await provide("cli/lib", "spelled");
  expect((await commandFor(server)(["pin", "set", "npm Spelled", "cli/lib"])).stdout).toContain(
    "does not provide it yet",
  );
  expect((await commandFor(server)(["pin", "list"])).stdout).toMatch(/^npm Spelled +cli\/lib +API$/m);
  expect((await commandFor(server)(["pin", "remove", "npm Spelled"])).code).toBe(0);
  expect(await commandFor(server)(["pin", "set", "npm spelled", "cli/absent"])).toMatchObject({ code: 3 });
});

test("the configuration's pins replace the API's, reach running servers, and go with their entries", async () => {
  for (const repo of ["first/conf", "second/conf"]) await provide(repo, "conf");
  await use("conf");
  await pin(server, "npm conf", "first/conf");
  await rename(server, "second/conf", "second/renamed");
  await expect.poll(() => definedIn("conf", reader)).toEqual(["first/conf lib.ts"]);

  const toml = '[[packages]]\nname = "npm conf"\nrepo = "second/conf"';
  const configured = await startServer({ database, command: "ingest", toml });
  onTestFinished(configured.stop);
  await expect.poll(() => definedIn("conf", reader)).toEqual(["second/renamed lib.ts"]);
  for (const reply of [await pin(server, "npm conf", "first/conf"), await unpin(server, "npm conf")]) {
    expect(reply.error).toMatchObject({
      code: "invalid_state",
      message: expect.stringContaining("configuration file"),
    });
  }

  onTestFinished((await startServer({ database, command: "ingest" })).stop);
  await expect.poll(() => definedIn("conf", reader)).toEqual(["first/conf lib.ts", "second/renamed lib.ts"]);
});
