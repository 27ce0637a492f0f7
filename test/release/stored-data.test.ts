import { migrate } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { currentVersion, dumpPath, releases, versionToWrite } from "../../scripts/releases.js";
import { entryOf } from "../mirrors/support.ts";
import { exportOf } from "../support/answers.ts";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { moneyId } from "../support/fixtures.ts";
import { startReceiver } from "../support/receiver.ts";
import { get, getAll, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { embedded } from "../support/waiting.ts";
import { readDump, restoreDatabase } from "./dump.ts";
import { hold, rebuilt } from "./rebuilding.ts";
import { digestOf, keepingAll, smallUser, withServices, writeDump } from "./write-dump.ts";

/* Each release leaves a dump, with its answers to some questions. `npm run release:dump` writes this version's. */

if (process.env.WRITE_RELEASE_DUMP) beforeAll(() => writeDump(dumpPath(versionToWrite())));

const withoutCalls = (answer) =>
  JSON.parse(JSON.stringify(answer), (key, value) =>
    key === "call_edges" || (key === "kind" && ["call", "reference"].includes(value)) ? undefined : value,
  );

/** A model, a webhook that now answers, and a remote that is down. */
async function startServices() {
  const [model, webhook, remote] = await Promise.all([
    startEmbeddingEndpoint(),
    startReceiver(),
    startReceiver(() => ({ status: 503 })),
  ]);
  onTestFinished(() => Promise.all([model.close(), webhook.close(), remote.close()]));
  const toml = withServices({ model: model.url, webhook: webhook.url, remote: remote.url, remoteToken: "unchecked" });
  return { model, webhook, toml };
}

test("this version has a dump, and an older release's files cannot be rewritten", () => {
  expect(releases().at(-1)).toBe(currentVersion());
  expect(versionToWrite()).toBe(currentVersion());
  expect(() => versionToWrite("0.1.0")).toThrow("never rewritten");
});

const versions = [...new Set([...releases(), currentVersion()])];

test.each(versions)("the database of release %s opens, gives the same answers and takes uploads", async (version) => {
  const dump = readDump(version);
  const database = await createTestDatabase({ empty: true });
  onTestFinished(database.drop);
  await restoreDatabase(database.db, dump.database);
  await migrate(database.db);
  const letRebuild = await hold(database, (sql) => sql`true`);
  const services = dump.hasServices ? await startServices() : undefined;
  const toml = services?.toml ?? keepingAll;
  const server = await startServer({ toml, database: { url: database.url, token: dump.admin } });
  onTestFinished(server.stop);

  const reader = { fetch: (path) => server.fetch(path, { headers: { authorization: `Bearer ${dump.reader}` } }) };
  expect(Object.keys(dump.answers).length).toBeGreaterThan(30);
  // A later release may add fields.
  for (const [question, answer] of Object.entries(dump.answers))
    expect(await get(reader, question), question).toMatchObject(answer);
  expect(digestOf(await exportOf(server, "acme/money"))).toBe(dump.exported);

  // A rebuild corrects what is a call, and leaves the rest as it was.
  await letRebuild();
  await rebuilt(server);
  for (const [question, answer] of Object.entries(dump.answers)) {
    if (!/callgraph/.test(question)) expect(await get(reader, question), question).toMatchObject(withoutCalls(answer));
  }
  expect(digestOf(await exportOf(server, "acme/money"))).toBe(dump.exported);

  if (services) {
    await embedded(server);
    expect(services.model.texts().length, "The stored vectors are used, and not made again").toBeLessThan(10);
    const delivered = () => new Set(services.webhook.received.map(({ body }) => JSON.parse(body).data.commit));
    await expect.poll(delivered, { timeout: 120_000 }).toEqual(new Set(["m1", "m2"]));
    expect(await getAll(server, "/v1/pins")).toMatchObject([{ name: "npm notes", repo_id: "acme/noted" }]);
    const { meta } = await tryGet(server, "/v1/references", {
      repo: "acme/money",
      symbol: moneyId("src/money.ts", "sum()."),
    });
    expect(meta.gaps).toContainEqual(expect.objectContaining({ repo_id: "acme/noted", reason: "unindexed_files" }));
    expect(await entryOf(server, "acme/mirrored")).toMatchObject({ mirror: { server: "upstream" } });
  }

  // The stored form is the one that this server would write, so a known document is still known.
  const query = { root: "tools", indexer: "scip-typescript" };
  expect(await upload(server, "acme/shop", smallUser(2), { base: "s2", commit: "s4", query })).toMatchObject({
    sync_seq: 4,
    documents_written: 0,
  });
  await upload(server, "acme/new", smallUser(4));
  expect(await getAll(server, "/index/repos")).toHaveLength(dump.answers["/index/repos"].repos.length + 1);
});
