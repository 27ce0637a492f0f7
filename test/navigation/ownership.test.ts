import { afterAll, expect, test } from "vitest";
import { def, ref } from "../support/indexes.ts";
import { get, getAll, readerOf, resolveIds, tryPost, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

let made = 0;

/** A library at version 2, and a user that is still on version 1. Each test has a package of its own. */
async function newPair(host = server) {
  const name = `werkzeug${++made}`;
  const id = (version, descriptors = "Request#") =>
    `scip-python python ${name} ${version} \`${name}.wrappers\`/${descriptors}`;
  const defining = (version, names) => ({
    "wrappers.py": names.map((each, at) => def(id(version, each), at + 1, { bare: true })),
  });
  const [library, user, newcomer] = ["pallets/werkzeug", "pallets/flask", "sandbox/x"].map((repo) => repo + made);
  await upload(host, library, defining("2", ["Request#", "Response#"]));
  await upload(server, user, { "app.py": [ref(id("1"), 1), ref(id("1", "Removed#"), 2)] });
  async function answer(descriptors?, asker = server) {
    const { definitions, ambiguous } = await get(asker, "/v1/definition", { repo: user, symbol: id("1", descriptors) });
    return [...definitions.map(({ repo_id, match }) => `${repo_id} ${match}`), ambiguous];
  }
  const providers = async () => (await get(server, "/v1/dependencies", { repo: user })).edges.map(({ to }) => to);
  return { name, id, defining, library, user, newcomer, answer, providers };
}

const padding = Array.from({ length: 500 }, (_, at) => `Padding${at}#`);

test("a pull request that defines a library's ids changes nothing for its users", async () => {
  const { defining, library, newcomer, answer, providers } = await newPair();
  await upload(server, newcomer, defining("1", ["Request#", ...padding]), { query: { branch: "pull/1" } });
  expect(await answer()).toEqual([`${library} version`, false]);
  expect(await providers()).toEqual([library]);
});

test("a newcomer comes second, however much it defines and however strictly it matches", async () => {
  const { id, defining, library, user, newcomer, answer, providers } = await newPair();
  await upload(server, newcomer, defining("1", ["Request#", "Removed#", ...padding]));
  expect(await answer()).toEqual([`${library} version`, `${newcomer} exact`, true]);
  expect((await resolveIds(server, user, [id("1")]))[0]).toMatchObject({
    ambiguous: true,
    definitions: [{ repo_id: library }, { repo_id: newcomer }],
  });
  expect(await providers()).toEqual([library, newcomer]);
  for (const [repo, version] of [
    [library, "2"],
    [newcomer, "1"],
  ]) {
    expect(await getAll(server, "/v1/references", { repo, symbol: id(version) })).toMatchObject([{ repo_id: user }]);
  }

  // What the senior lacks is not the newcomer's to answer with confidence.
  expect(await answer("Removed#")).toEqual([`${newcomer} exact`, true]);
  // A provider that the token cannot read casts no doubt, since the doubt would show that it exists.
  expect(await answer("Removed#", await readerOf(server, user, newcomer))).toEqual([`${newcomer} exact`, false]);
});

test("a newcomer that matches less strictly than the senior is not listed, nor do many newcomers crowd it out", async () => {
  const { defining, library, newcomer, answer } = await newPair();
  await upload(server, library, defining("1", ["Request#", "Response#"]), { commit: "c2" });
  await upload(server, newcomer, defining("3", ["Request#", ...padding]));
  expect(await answer()).toEqual([`${library} exact`, false]);
  for (let at = 0; at < 11; at++) await upload(server, `${newcomer}-${at}`, defining("1", ["Request#", "Other#"]));
  expect((await answer())[0]).toBe(`${library} exact`);
});

test("a pin leaves one provider, in both directions, and a fork keeps its own copy", async () => {
  const { name, id, defining, library, user, newcomer, answer, providers } = await newPair();
  await upload(server, newcomer, { ...defining("1", ["Request#", "Removed#"]), "use.py": [ref(id("1"), 1)] });
  expect((await tryPost(server, "/v1/pins", { name: `python ${name}`, repo: library })).status).toBeLessThan(300);
  expect(await answer()).toEqual([`${library} version`, false]);
  expect(await answer("Removed#")).toEqual([false]);
  expect(await providers()).toEqual([library]);
  const users = async (repo, version) =>
    (await getAll(server, "/v1/references", { repo, symbol: id(version) })).map(({ repo_id }) => repo_id);
  expect([await users(library, "2"), await users(newcomer, "1")]).toEqual([[user], [newcomer]]);
  expect((await get(server, "/v1/dependencies", { repo: newcomer })).edges).toEqual([]);
});

test("a remote's package cannot be taken over here once it is pinned, nor ours by a remote", async () => {
  const remote = await startServer();
  const remotes = `[[remotes]]\nname = "there"\nurl = "${remote.url}"\ntoken = "${remote.token}"\ncache_seconds = 0\n`;
  const federated = await startServer({ toml: remotes, database: { url: server.database.url, token: server.token } });
  try {
    const { name, defining, library, newcomer, answer } = await newPair(remote);
    await upload(server, newcomer, defining("1", ["Request#", "Removed#"]));
    const pin = (repo) => tryPost(federated, "/v1/pins", { name: `python ${name}`, repo });
    await pin(library);
    expect(await answer("Request#", federated)).toEqual([`${library} version`, false]);
    await pin(newcomer);
    await upload(federated, newcomer, defining("3", ["Other#", "Removed#"]), { commit: "c2" });
    await upload(remote, library, defining("1", ["Response#", "Extra#"]), { commit: "c2" });
    await upload(federated, "pallets/late", {
      "a.py": [ref(`scip-python python ${name} 1 \`${name}.wrappers\`/Response#`, 1)],
    });
    expect(
      (await get(federated, "/v1/definition", { repo: "pallets/late", path: "a.py", line: 1, col: 1 })).definitions,
    ).toEqual([]);
  } finally {
    await Promise.all([federated.stop(), remote.stop()]);
  }
});
