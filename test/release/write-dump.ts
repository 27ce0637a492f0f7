import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { wordKey } from "@scipfed/store/format";
import { expect } from "vitest";
import { compress } from "zstd-napi";
import { rename } from "../admin/support.ts";
import { entryOf, mirroring } from "../mirrors/support.ts";
import { exportOf } from "../support/answers.ts";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { lacking, withNotes } from "../support/notes.ts";
import { startReceiver } from "../support/receiver.ts";
import { get, readerOf, repoPath, setPrivacy, tryPost, upload, uploadEnded, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { embedded, eventually } from "../support/waiting.ts";
import { dumpDatabase } from "./dump.ts";

export const digestOf = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** A small project that uses the library `money`. */
export const smallUser = (line) => ({
  "notes.ts": [def(symbolsOf("notes")("notes.ts", "note()."), line), ref(moneyId("src/money.ts", "sum()."), 9)],
});

/** Nothing expires, however old the dump is. */
export const keepingAll = "[retention]\nsnapshot_days = 100000\nidle_branch_days = 100000\nupload_days = 100000\n";

/** The settings under which a dump's vectors, undelivered events and mirror stay in use. */
export const withServices = ({ model, webhook, remote, remoteToken }) => `${keepingAll}
  [embeddings]
  model = "mock"
  url = "${model}"
  [[webhooks]]
  id = "kept"
  url = "${webhook}"
  secret = "a-secret-for-the-webhook"
  events = ["index.updated"]
  repos = ["acme/money"]
  ${mirroring("upstream", remote, remoteToken)}`;

/** Something of everything that is stored. */
async function fill(server) {
  await upload(server, "acme/money", await fixtureIndex("money"), { commit: "m1" });
  await upload(server, "acme/money", await fixtureIndex("money", { source: true }), { commit: "m2" });
  await upload(server, "acme/shop", await fixtureIndex("shop"), { commit: "s1" });
  const part = { root: "tools", indexer: "scip-typescript" };
  await upload(server, "acme/shop", smallUser(1), { commit: "s2", query: part });
  await upload(server, "acme/shop", smallUser(2), { base: "s2", commit: "s3", query: { ...part, branch: "pull/1" } });
  await uploadEnded(server, (await upload(server, "acme/hidden", smallUser(3), { queued: true })).upload_id);
  await setPrivacy(server, "acme/hidden", { expose_paths: false });

  // The file that it lacks spells `sum`, so references to that function have a gap.
  const notes = { coverage: lacking(1, "missed.ts"), facts: { missed_words: [wordKey("sum")] } };
  await upload(server, "acme/former", withNotes(smallUser(4), notes));
  await rename(server, "acme/former", "acme/noted");
  await tryPost(server, "/v1/pins", { name: "npm notes", repo: "acme/noted" });
  await eventually(async () => expect(await entryOf(server, "acme/mirrored")).toHaveProperty("mirror"));
  await embedded(server);
}

function questions() {
  const lists = ([repo, choice]) =>
    ["files", "symbols", "refs", "callgraph"].map((route) => withQuery(repoPath(repo, route), choice));
  const sum = { repo: "acme/money", symbol: moneyId("src/money.ts", "sum().") };
  return [
    "/index/repos",
    "/v1/uploads",
    ...[
      ["acme/money"],
      ["acme/money", { seq: 1 }],
      ["acme/shop"],
      ["acme/shop", { branch: "pull/1" }],
      ["acme/hidden"],
      ["acme/former"],
      ["acme/mirrored"],
    ].flatMap(lists),
    withQuery(repoPath("acme/money", "search/symbols"), { q: "round" }),
    ...["references", "calls", "impact"].map((route) => withQuery(`/v1/${route}`, sum)),
    ...[
      { q: "Money.plus" },
      { q: "stomersF" },
      { q: "asc" },
      { q: "equal shares", mode: "text" },
      { q: "equal shares", mode: "semantic" },
    ].map((query) => withQuery("/v1/search", query)),
    "/v1/dependencies",
    "/v1/snapshots?repo=acme/shop",
    "/v1/snapshots?repo=acme/noted",
    "/v1/changes?repo=acme/money&since=1",
    "/v1/source?repo=acme/money&path=src/format.ts",
  ];
}

/** Freshness changes as the dump grows old. */
const withoutAges = (key, value) => (key === "freshness" ? undefined : value);

/** Writes this build's database to `path`, with its answers to some questions. */
export async function writeDump(path) {
  const [model, webhook, remote] = await Promise.all([
    startEmbeddingEndpoint(),
    startReceiver(() => ({ status: 503 })),
    startServer(),
  ]);
  await upload(remote, "acme/mirrored", smallUser(5));
  const urls = { model: model.url, webhook: webhook.url, remote: remote.url };
  const server = await startServer({ toml: withServices({ ...urls, remoteToken: remote.token }) });
  try {
    await fill(server);
    const reader = await readerOf(server, "acme/*");
    const answers = {};
    for (const question of questions()) answers[question] = await get(reader, question);
    const dump = {
      database: await dumpDatabase(server.database.db),
      admin: server.token,
      reader: reader.token,
      answers,
      exported: digestOf(await exportOf(server, "acme/money")),
      hasServices: true,
    };
    writeFileSync(path, compress(Buffer.from(JSON.stringify(dump, withoutAges)), { compressionLevel: 19 }));
  } finally {
    await server.stop();
    await Promise.all([model.close(), webhook.close(), remote.stop()]);
  }
}
