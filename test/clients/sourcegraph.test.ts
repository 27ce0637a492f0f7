import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { staticKey } from "../support/config.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { get, tryGet, upload, uploadEnded, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const limit = 200_000;
const server = await startServer({
  env: { SCIPFED_LOG_LEVEL: "debug" },
  toml: `max_upload_size = ${limit}
    [retention]\ninterval_seconds = 0.1
    ${staticKey("ci", "write", "github.com/acme/*")}rate_limit = 1
    ${staticKey("other", "write", "github.com/other/*")}
    ${staticKey("admin", "admin")}`,
  args: ["--auth-token", "admin-key"],
});
afterAll(server.stop);

const index = await fixtureIndex("money");
const gzipped = gzipSync(index);
const third = Math.ceil(gzipped.length / 3);
const slices = [0, 1, 2].map((part) => gzipped.subarray(part * third, (part + 1) * third));
await upload(server, "reference", index);

/** One request as `src` makes it: the whole query every time, its own token scheme, and a chunked body. */
async function src(name, query = {}, body = undefined, { token = "ci-key", path = "/.api/scip/upload" } = {}) {
  const common = { repository: `github.com/acme/${name}`, commit: "c0ffee", indexerName: "scip-typescript" };
  const secrets = { github_token: "forge-secret-1", gitlab_token: "forge-secret-2" };
  const reply = await fetch(
    server.url + withQuery(path, { ...common, indexerVersion: "0.4.0", ...secrets, ...query }),
    {
      method: "POST",
      headers: { authorization: `token ${token}`, "content-type": "application/x-protobuf+scip" },
      body: body && new Blob([body]).stream(),
      duplex: "half",
    },
  );
  return { status: reply.status, type: reply.headers.get("content-type"), text: await reply.text() };
}

function idOf({ status, text }) {
  expect({ status, text }).toEqual({ status: 202, text: expect.stringMatching(/^\{"id":"[1-9]\d*"\}$/) });
  return JSON.parse(text).id;
}

const begin = async (name, numParts = 3) => idOf(await src(name, { multiPart: true, numParts }));
const documentsOf = async (repo, query = {}) => (await get(server, "/v1/manifest", { repo, ...query })).documents;

async function expectApplied(name, id) {
  expect(await uploadEnded(server, id)).toMatchObject({ state: "succeeded", commit: "c0ffee", branch: "main" });
  expect(await documentsOf(`github.com/acme/${name}`)).toEqual(await documentsOf("reference"));
}

test.each(["/.api/scip/upload", "//.api/scip/upload"])("%s answers HEAD, and takes a whole upload", async (path) => {
  expect((await fetch(server.url + path, { method: "HEAD" })).status).toBe(200);
  const name = `whole${path.length}`;
  await expectApplied(name, idOf(await src(name, {}, gzipped, { path })));
});

test("parts arrive at once, in any order and more than once, and the token's rate limit does not refuse them", async () => {
  const uploadId = await begin("parts");
  expect(await src("parts", { uploadId, index: 1 }, Buffer.alloc(5000))).toMatchObject({ status: 204 });
  const sent = await Promise.all([2, 0, 1, 2].map((index) => src("parts", { uploadId, index }, slices[index])));
  const finished = await Promise.all([1, 2].map(() => src("parts", { uploadId, done: true })));
  expect([...sent, ...finished].map(({ status }) => status)).toEqual(Array(6).fill(204));
  await expectApplied("parts", uploadId);
  expect(await src("parts", { uploadId, index: 0 }, slices[0])).toMatchObject({ status: 400 });
});

test("finishing with a part missing is refused in plain text, and works once the part has come", async () => {
  const uploadId = await begin("gap");
  for (const index of [0, 2]) await src("gap", { uploadId, index }, slices[index]);
  expect(await src("gap", { uploadId, done: true })).toEqual({
    status: 400,
    type: "text/plain; charset=utf-8",
    text: expect.stringContaining("such as part 1"),
  });
  expect(await tryGet(server, "/v1/manifest", { repo: "github.com/acme/gap" })).toMatchObject({ status: 404 });
  expect(await get(server, "/v1/uploads", { repo: "github.com/acme/gap" })).toEqual({ uploads: [] });
  await src("gap", { uploadId, index: 1 }, slices[1]);
  await src("gap", { uploadId, done: true });
  await expectApplied("gap", uploadId);
});

test("each root and indexer replaces only its own part, and paths start from the root", async () => {
  for (const root of ["web/", undefined, "web"]) await uploadEnded(server, idOf(await src("mono", { root }, gzipped)));
  const paths = async (root) => (await documentsOf("github.com/acme/mono", { root })).map(({ path }) => path);
  expect(await paths(".")).toContain("src/money.ts");
  expect(await paths("web")).toEqual((await paths(".")).map((path) => `web/${path}`));
});

test("an upload's id is no use with another repository or another's token", async () => {
  const uploadId = await begin("mine");
  const theirs = { uploadId, index: 0, repository: "github.com/other/app" };
  expect(await src("mine", theirs, slices[0], { token: "other-key" })).toMatchObject({ status: 404 });
  expect(await src("mine", { uploadId, done: true }, undefined, { token: "other-key" })).toMatchObject({ status: 403 });
});

test("the size limit counts the parts together", async () => {
  const uploadId = await begin("large", 2);
  const half = Buffer.alloc(limit / 2 + 1);
  expect(await src("large", { uploadId, index: 0 }, half)).toMatchObject({ status: 204 });
  expect(await src("large", { uploadId, index: 1 }, half)).toMatchObject({ status: 413 });
});

test("a body that is no index is accepted, since src does not wait, and its upload says why it failed", async () => {
  const id = idOf(await src("lsif", {}, gzipSync('{"id":1,"type":"vertex","label":"metaData"}\n')));
  expect(await uploadEnded(server, id)).toMatchObject({
    state: "failed",
    error: { message: expect.stringContaining("LSIF") },
  });
});

test.each([
  [{ repository: "" }, 400],
  [{ root: "../up" }, 400],
  [{ multiPart: true }, 400],
  [{ multiPart: true, numParts: 0 }, 400],
  [{ done: true }, 400],
  [{ index: 0 }, 400],
  [{ uploadId: "abc", done: true }, 400],
  [{ uploadId: Number.MAX_SAFE_INTEGER, done: true }, 404],
])("%j gets %i in plain text", async (query, status) => {
  expect(await src("bad", query, gzipped)).toMatchObject({ status, type: "text/plain; charset=utf-8" });
});

test("abandoned parts expire after an hour, and those of a younger upload stay", async () => {
  const { db } = server.database;
  const [old, young] = [await begin("slow"), await begin("slow")];
  for (const uploadId of [old, young]) await src("slow", { uploadId, index: 0 }, slices[0]);
  expect(await src("slow", { uploadId: young, index: 3 }, slices[0])).toMatchObject({ status: 400 });
  await db`update uploads set created_at = now() - interval '59 minutes' where id = ${young}`;
  await db`update uploads set created_at = now() - interval '61 minutes' where id = ${old}`;
  const stored = async () =>
    (await db`select upload_id::text from upload_chunks where upload_id in ${db([old, young])}`.values()).flat();
  await expect.poll(stored).toEqual([young]);
  expect(await src("slow", { uploadId: old, index: 1 }, slices[1])).toMatchObject({
    status: 404,
    text: expect.stringContaining("expired"),
  });
});

test("the forge's tokens reach neither the log, the audit log nor the upload's record", async () => {
  await uploadEnded(server, idOf(await src("quiet", {}, gzipped)));
  await src("quiet", {}, gzipped, { token: "wrong" });
  const audit = async () => JSON.stringify(await get(server, "/v1/audit", { repo: "github.com/acme/quiet" }));
  await expect.poll(audit).toContain("upload.received");
  expect(server.output()).toContain("uploadSourcegraph");
  const records = JSON.stringify(await server.database.db`select * from uploads`);
  expect(server.output() + (await audit()) + records).not.toContain("forge-secret");
});
