import { DocumentCodec } from "@scipfed/store";
import { afterAll, expect, test } from "vitest";
import { entryOf, mirroring } from "../mirrors/support.ts";
import { dumpDatabase } from "../release/dump.ts";
import { get, repoPath, setPrivacy } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { expectEventually } from "../support/waiting.ts";
import { canaries, repo, startCanaryModel } from "./vault.ts";
import { prepareWalks } from "./walks.ts";

/* The vault is on `origin`. `hub` mirrors it, holds the repositories that link with it, and takes the questions. */

const origin = await startServer();
const hub = await startServer({
  env: await startCanaryModel(),
  toml: mirroring("origin", origin.url, origin.token, { timeout_seconds: 60 }),
});
afterAll(() => Promise.all([hub.stop(), origin.stop()]));
const { db } = hub.database;

/** Waits until the hub has a mirror of the vault as it now is, or has said why it has none. */
async function settled() {
  const { revision, privacy } = await get(origin, repoPath(repo, "meta"));
  if (privacy.ids_exposed && privacy.signatures_exposed) {
    const held = async () => (await db`select mirror from repositories where name = ${repo}`)[0]?.mirror.revision;
    await expectEventually(held).toBe(revision);
    await expectEventually(async () => (await get(hub, "/v1/repos", { repo })).repos[0]?.mirror).toBeDefined();
  } else
    await expectEventually(async () => (await entryOf(hub, repo))?.not_mirrored).toMatch(/^It (hides|is redacted)/);
}

const walks = await prepareWalks({ origin, asked: hub, neighbours: hub, settled });

walks.testCanaries([
  [{}, []],
  [{ expose_docs: false }, ["docs", "source"]],
  [{ expose_paths: false }, ["folder", "source"]],
]);

walks.testGuesses([["docs", { expose_docs: false }]]);

walks.testScope("no route shows a mirror to a caller whose patterns leave it out");

/** The canaries in every row of every table, and in every document once it is inflated. */
async function canariesStored() {
  const codec = new DocumentCodec();
  const documents = (await db`select structure, detail, source from documents`).map(({ structure, detail, source }) => [
    codec.unpackStructure(structure).symbols,
    codec.unpackDetail(detail),
    codec.unpackSource(source),
  ]);
  const everything = JSON.stringify([(await dumpDatabase(db)).tables, documents]).toLowerCase();
  return Object.keys(canaries).filter((name) => everything.includes(canaries[name].toLowerCase()));
}

test.each([
  [{ expose_source: false }, ["folder", "docs", "signature", "name"]],
  [{ expose_docs: false }, ["folder", "signature", "name"]],
  [{ expose_signatures: false }, []],
  [{ expose_paths: false }, []],
  [{ path_prefix_strip: canaries.folder }, []],
  [{ mode: "redacted" }, []],
])("once the remote has changed to %j, the mirror's database holds only %j", async (privacy, left) => {
  await setPrivacy(origin, repo, {});
  await settled();
  expect(await canariesStored()).toEqual(Object.keys(canaries));
  await setPrivacy(origin, repo, privacy);
  await settled();
  expect(await canariesStored()).toEqual(left);
});
