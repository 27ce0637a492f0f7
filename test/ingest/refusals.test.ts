import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { compress } from "zstd-napi";
import { buildIndex } from "../support/indexes.ts";
import { get, repoPath, request, tryUpload, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { change, project, rowCounts, serverForFile } from "./project.ts";

const limit = 1_000_000;
const { server, db, paths, newRepo } = await serverForFile({ toml: `max_upload_size = ${limit}` });
await upload(server, "kept", project("a", "b"));

const good = buildIndex(project("x", "y", "z"));
const big = buildIndex({ "a.ts": { text: "x".repeat(limit / 2) } });
const tooBig = Buffer.concat([big, big, big]);
const flipped = (bytes, at) => bytes.map((byte, place) => (place === at ? ~byte : byte));
// The index is whole, and only its last document is not.
const badLast = Buffer.concat([good, Buffer.from([0x12, 8, 0x0a, 1, 0x7a, 0x12, 3, 0x0a, 9, 0])]);
// As `zstd --long=28` writes it in a pipe, where it cannot fit the window to the size.
const [magic, wideWindow] = [
  [0x28, 0xb5, 0x2f, 0xfd],
  [0, (28 - 10) << 3],
];
const longRange = [...magic, ...wideWindow, ...compress(good, { contentSizeFlag: false }).subarray(6)];
const lsif = '{"id":1,"type":"vertex","label":"metaData"}\n';
const pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";

test.each([
  ["an empty body", "", 400, "process_failed", "empty"],
  ["an empty compressed body", gzipSync(""), 400, "process_failed", "empty"],
  ["a truncated index", good.subarray(0, -5), 400, "process_failed", `truncated.* offset ${good.length - 5}$`],
  ["a corrupt last document", badLast, 400, "process_failed", `corrupt.* offset ${good.length + 8}$`],
  ["truncated gzip", gzipSync(good).subarray(0, 90), 400, "upload_failed", "gzip.* truncated at byte offset 90$"],
  ["truncated zstd", compress(good).subarray(0, 90), 400, "upload_failed", "zstd.* truncated at byte offset 90$"],
  ["corrupt gzip", flipped(gzipSync(good), 60), 400, "upload_failed", "gzip.* corrupt.* offset \\d+"],
  ["corrupt zstd", flipped(compress(good), 4), 400, "upload_failed", "zstd.* corrupt.* offset \\d+"],
  ["zstd with a very wide window", longRange, 400, "upload_failed", "more than 128 MiB. Use --long=27 at most$"],
  ["JSON", '\n{"documents": []}', 400, "process_failed", "looks like JSON"],
  ["LSIF", lsif, 400, "process_failed", "looks like LSIF"],
  ["compressed LSIF", gzipSync(lsif), 400, "process_failed", "looks like LSIF"],
  ["HTML", "<!doctype html><title>Sign in</title>", 400, "process_failed", "looks like HTML"],
  ["a zip", "PK\x03\x04\x14\0\0\0index.scip", 400, "process_failed", "looks like a zip"],
  ["a Git LFS pointer", pointer, 400, "process_failed", "looks like a Git LFS pointer"],
  ["a form", '--b\r\nContent-Disposition: form-data; name="f"', 400, "process_failed", "looks like a multipart form"],
  ["a huge length field", [0x12, 0xff, 0xff, 0xff, 0xff, 0x0f, 0], 413, "too_large", "length field says 4294967295"],
  ["too many bytes", tooBig, 413, "too_large", `limit of ${limit} bytes .the server's max_upload_size`],
  ["too many once decompressed", gzipSync(tooBig), 413, "too_large", `limit of ${limit} bytes after decompression`],
])("%s is refused by name, and changes nothing", async (_, body, status, code, cause) => {
  const before = await rowCounts(db);
  for (const [repo, options] of [["kept"], ["kept", { base: "c1" }], ["never"]]) {
    const reply = await tryUpload(server, repo, Buffer.from(body), options);
    expect(reply).toEqual({ status, data: null, error: { code, message: expect.stringMatching(cause) } });
  }
  expect([await rowCounts(db), await paths("kept")]).toEqual([before, ["a.ts", "b.ts"]]);
});

test("a chunked body is cut off at the limit too", async () => {
  const body = ReadableStream.from([big, big, big]);
  const reply = await request(server, repoPath("never", "upload"), { method: "POST", body, duplex: "half" });
  expect(reply).toMatchObject({ status: 413, error: { code: "too_large" } });
});

test.each([
  [{ headers: { "Content-Encoding": "gzip" } }, "upload_failed", "not compressed"],
  [{ headers: { "Content-Encoding": "br" } }, "upload_failed", "not gzip or zstd"],
  [{ commit: "c".repeat(257) }, "invalid_request", "X-CKB-Commit is longer"],
  [{ query: { branch: "a\u0000b" } }, "invalid_request", "branch"],
  [{ query: { root: "../up" } }, "invalid_request", "root must be"],
  [{ query: { commit_time: "yesterday" } }, "invalid_request", "commit_time"],
  [{ base: "" }, "invalid_delta_meta", "X-CKB-Base-Commit"],
  [{ base: "c1", headers: { "X-CKB-Changed-Files": "[" } }, "invalid_delta_meta", "not JSON"],
  [{ base: "c1", changes: [change("touched", "a.ts")] }, "invalid_delta_meta", "change_type"],
  [{ base: "c1", changes: [change("renamed", "a.ts")] }, "invalid_delta_meta", "old_path"],
])("%j gets %s", async (options, code, cause) => {
  const reply = await tryUpload(server, "kept", good, options);
  expect(reply).toMatchObject({ status: 400, error: { code, message: expect.stringContaining(cause) } });
});

test("an index with no documents starts a repository or deletes, but empties one only when told to", async () => {
  const repo = newRepo();
  expect(await upload(server, repo, {})).toMatchObject({ sync_seq: 1, stats: { files: 0 } });
  await upload(server, repo, project("a", "b"), { commit: "c2" });
  await upload(server, repo, {}, { base: "c2", commit: "c3", changes: [change("deleted", "b.ts")] });
  for (const index of [{}, project("../outside")]) {
    expect((await tryUpload(server, repo, index)).error.message).toContain("allow_empty=true");
  }
  expect(await paths(repo)).toEqual(["a.ts"]);
  await upload(server, repo, {}, { query: { allow_empty: true } });
  expect(await paths(repo)).toEqual([]);
});

test.each([{}, { Prefer: "respond-async" }])("a client that drops mid-upload leaves nothing (%j)", async (prefer) => {
  const [before, repo] = [await rowCounts(db), newRepo()];
  const headers = { ...prefer, Authorization: `Bearer ${server.token}`, Expect: "100-continue" };
  const sending = httpRequest(server.url + repoPath(repo, "upload"), { method: "POST", headers }).on("error", () => {});
  await once(sending, "continue");
  // What has arrived would be a valid index, had the body ended there.
  await new Promise((resolve) => sending.write(good, resolve));
  await get(server, "/v1/uploads");
  sending.destroy();
  await expect.poll(() => server.output()).toMatch(new RegExp(`${repo}.*connection ended`));
  expect(await rowCounts(db)).toEqual(before);
  expect((await get(server, "/v1/uploads", { repo })).uploads).toEqual([]);
  expect(await db`select from upload_chunks`).toHaveLength(0);
});

test("settings can turn off new repositories, deltas and an encoding", async () => {
  const toml = `allow_create_repo = false\nenable_delta_upload = false\nsupported_encodings = ["zstd"]\n[[repos]]\nid = "r"`;
  const strict = await startServer({ toml });
  onTestFinished(strict.stop);
  const codeOf = async (...args) => (await tryUpload(strict, ...args)).error?.code;
  expect(await codeOf("new", good)).toBe("create_repo_disabled");
  expect(await codeOf("r", gzipSync(good))).toBe("upload_failed");
  expect(await codeOf("r", compress(good))).toBeUndefined();
  expect(await codeOf("r", good, { base: "c1" })).toBe("delta_disabled");
});

test("10 GB of zstd gets 413 at the default limit, and memory does not grow with it", async () => {
  const roomy = await startServer();
  onTestFinished(roomy.stop);
  const residentMb = async () =>
    (await (await roomy.fetch("/metrics")).text()).match(/^process_resident_memory_bytes (\d+)/m)[1] / 2 ** 20;
  await upload(roomy, "warm", compress(good));
  const before = await residentMb();

  for (const megabyte of [Buffer.alloc(2 ** 20), buildIndex({ "a.ts": { text: "x".repeat(2 ** 20) } })]) {
    const bomb = Buffer.concat(Array(10 * 1024).fill(compress(megabyte)));
    let [peak, answered] = [0, false];
    const reply = tryUpload(roomy, "bomb", bomb).finally(() => {
      answered = true;
    });
    while (!answered) peak = Math.max(peak, await residentMb());
    expect(await reply).toMatchObject({ status: 413, error: { message: expect.stringContaining("524288000") } });
    expect(peak - before).toBeLessThan(100);
  }
});
