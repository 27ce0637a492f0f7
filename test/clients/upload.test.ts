import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { commandFor, makeScratch, runCli } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { get, upload, uploadEnded } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { startUploadRelay } from "../support/upload-relay.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const scipfed = commandFor(server);

/** An index of `<name>.ts` for each name, whose one function is on the given line. */
function indexOf(lines, version = "1.0.0", options = {}) {
  const id = symbolsOf("app", version);
  const files = Object.entries(lines).map(([name, line]) => [
    `${name}.ts`,
    [def(id(`${name}.ts`, `${name}().`), line)],
  ]);
  return buildIndex(files, options);
}

function checkout(name, files = {}) {
  const repository = initRepository(join(scratch.path, name));
  repository.git("remote", "add", "origin", `https://user:secret@git.example.invalid/acme/${name}.git`);
  return { ...repository, cwd: repository.path, head: repository.commit(files) };
}

const send = (repo, input, more = [], through = scipfed) =>
  through.json(["upload", "-", "--repo", repo, ...more], { input });

/** Each file that the server holds, with the hash of its document. */
async function held(repo, query = {}) {
  const { documents } = await get(server, "/v1/manifest", { repo, ...query });
  return Object.fromEntries(documents.map(({ path, hash }) => [path, hash]));
}

async function expectToHold(repo, index) {
  await upload(server, `${repo}-fresh`, index);
  expect(await held(repo)).toEqual(await held(`${repo}-fresh`));
}

async function relayed(onUpload) {
  const relay = await startUploadRelay(server, onUpload);
  onTestFinished(relay.close);
  return { through: commandFor(relay), types: () => relay.uploads.map(({ type }) => type) };
}

describe("from a checkout", () => {
  test("the repository, branch, commit and commit time come from git, and the local server needs no flags", async () => {
    const { cwd, head, git, commit } = checkout("plain", { "index.scip": indexOf({ a: 1, b: 1 }) });
    const first = await runCli(["upload"], { cwd, env: { SCIPFED_DATA_DIR: server.dataDir } });
    expect(first.stdout).toBe(
      `Uploaded acme/plain (main, ${head.slice(0, 12)}) as snapshot 1: 2 files, 2 symbols; 2 documents written, 0 reused\n`,
    );
    expect(first.stderr).toMatch(/^Sending 2 documents \(\d+ B\)\n$/);

    commit({ "index.scip": indexOf({ a: 2, b: 1 }) });
    await scipfed.json(["upload"], { cwd });
    git("reset", "--hard", head);
    const older = await scipfed(["upload"], { cwd });
    expect(older).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Not applied: .* --force applies it/) });
    expect(await scipfed.json(["upload", "--force"], { cwd })).toMatchObject({ state: "succeeded", commit: head });
  });

  test("a new branch sends only what differs from the default branch, and leaves that alone", async () => {
    const { cwd, git, commit } = checkout("branched", { "index.scip": indexOf({ a: 1, b: 1 }) });
    await scipfed.json(["upload"], { cwd });
    const before = await held("acme/branched");
    git("switch", "--create", "feature/é");
    commit({ "index.scip": indexOf({ a: 1, b: 2 }) });
    expect(await scipfed.json(["upload"], { cwd })).toMatchObject({ branch: "feature/é", documents_sent: 1 });
    expect(await held("acme/branched")).toEqual(before);
  });

  test("a detached HEAD is not taken for the default branch", async () => {
    const { cwd, git, commit } = checkout("detached", { "index.scip": indexOf({ a: 1 }) });
    git("switch", "--detach");
    commit({});
    expect(await scipfed(["upload"], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining("--branch") });
  });

  test("projects in different folders are parts of one repository, until --replace", async () => {
    const files = { "web/a.ts": "", "web/index.scip": indexOf({ a: 1 }), "b.ts": "", "index.scip": indexOf({ b: 1 }) };
    const { cwd } = checkout("mono", files);
    await scipfed.json(["upload", "web/index.scip"], { cwd });
    await scipfed.json(["upload"], { cwd });
    expect(await scipfed.json(["upload"], { cwd: join(cwd, "web") })).toMatchObject({ unchanged: true });
    expect(await scipfed.json(["upload"], { cwd })).toMatchObject({ unchanged: true, upload_type: "delta" });
    expect(Object.keys(await held("acme/mono", { root: "web" }))).toEqual(["web/a.ts"]);
    await scipfed.json(["upload", "--replace"], { cwd });
    expect(Object.keys(await held("acme/mono"))).toEqual(["b.ts"]);
  });

  test("--with-source attaches the checkout's files and nothing else", async () => {
    writeFiles(scratch.path, { "outside.ts": "private" });
    const paths = ["in.ts", "link.ts", "../outside.ts", join(scratch.path, "outside.ts"), ".git/config", "gone.ts"];
    const { cwd } = checkout("sourced", {
      "in.ts": "public",
      "index.scip": buildIndex(paths.map((path) => [path, []])),
    });
    symlinkSync("../outside.ts", join(cwd, "link.ts"));
    const { warnings } = await scipfed.json(["upload", "--with-source"], { cwd });
    expect(Object.fromEntries(warnings.map(({ code, count }) => [code, count]))).toEqual({
      absolute_path: 1,
      path_outside_root: 1,
      source_outside_checkout: 3,
      source_missing: 1,
    });
    const kept = [paths[3], ".git/config", "gone.ts", "link.ts"].map((path) => [path, []]);
    await expectToHold("acme/sourced", buildIndex([...kept, ["in.ts", { text: "public" }]]));
  });
});

describe("deltas", () => {
  test("only added and changed documents are sent, even across a version bump and without a commit", async () => {
    await send("delta", indexOf({ a: 1, b: 1, c: 1, d: 1 }));
    const next = indexOf({ a: 1, b: 2, c: 1, e: 1 }, "2.0.0");
    expect(await send("delta", gzipSync(next))).toMatchObject({ upload_type: "delta", documents_sent: 2 });
    await expectToHold("delta", next);
    expect(await send("delta", gzipSync(next))).toMatchObject({ unchanged: true, documents_sent: 0 });
    expect(await send("delta", next, ["--full"])).toMatchObject({ upload_type: "full", documents_sent: 4 });
  });

  test.each([
    ["another commit", "other"],
    ["other content under the same commit", "base"],
  ])("when %s arrives after the manifest was read, everything is sent", async (_, commit) => {
    const repo = `moved-${commit}`;
    await send(repo, indexOf({ a: 1, b: 1 }), ["--commit", "base"]);
    const { through, types } = await relayed(async (pass, nth) => {
      if (nth === 1) await upload(server, repo, indexOf({ a: 9, b: 1 }), { commit });
      return pass();
    });
    await send(repo, indexOf({ a: 1, b: 2 }), ["--commit", "mine"], through);
    expect(types()).toEqual(["delta", "full"]);
    await expectToHold(repo, indexOf({ a: 1, b: 2 }));
  });

  test("a 503 and a lost reply are retried, and the upload is applied once", async () => {
    await send("retried", indexOf({ a: 1, b: 1 }));
    const { through, types } = await relayed(async (pass, nth) => {
      if (nth === 1) return new Response("busy", { status: 503, headers: { "retry-after": "0" } });
      const reply = await pass();
      return nth === 2 ? undefined : reply;
    });
    expect(await send("retried", indexOf({ a: 1, b: 2 }), [], through)).toMatchObject({ sync_seq: 2, unchanged: true });
    expect(types()).toEqual(["delta", "delta", "delta", "full"]);
  });

  test("an index with no documents removes nothing without --allow-empty", async () => {
    await send("emptied", indexOf({ a: 1 }));
    const refused = await scipfed(["upload", "-", "--repo", "emptied"], { input: indexOf({}) });
    expect(refused).toMatchObject({ code: 7, stderr: expect.stringContaining("Add --allow-empty") });
    await send("emptied", indexOf({}), ["--allow-empty"]);
    expect(await held("emptied")).toEqual({});
  });

  test("a server that takes neither deltas nor zstd gets the whole index in gzip", async () => {
    const strict = await startServer({ toml: 'enable_delta_upload = false\nsupported_encodings = ["gzip"]' });
    onTestFinished(strict.stop);
    await send("strict", indexOf({ a: 1 }), [], commandFor(strict));
    const second = await send("strict", indexOf({ a: 2 }), [], commandFor(strict));
    expect(second).toMatchObject({ upload_type: "full", sync_seq: 2, compressed_size: second.bytes_sent });
  });
});

test("warnings are printed for documents that were not sent too", async () => {
  const use = ref(symbolsOf("app")("a.ts", "a()."), 1);
  const input = buildIndex({ "a.ts": [use, use] });
  for (const sent of ["1 document", "0 of 1 document"]) {
    const { stderr } = await scipfed(["upload", "-", "--repo", "warned"], { input });
    expect(stderr).toContain(`Sending ${sent}`);
    expect(stderr).toMatch(/^warning: repeated_occurrence \(1\): .*, such as a\.ts$/m);
  }
});

test("--async returns the id of a queued upload", async () => {
  const { upload_id } = await send("queued", indexOf({ a: 1 }), ["--async"]);
  expect(await uploadEnded(server, upload_id)).toMatchObject({ state: "succeeded", repo_id: "queued" });
});

test.each(
  [
    [["upload", "--repo", "x"], "", 7, "There is no file index.scip"],
    [["upload", ".", "--repo", "x"], "", 7, "is a folder"],
    [["upload", "-", "--repo", "x"], "", 7, "is empty"],
    [["upload", "-", "--repo", "x"], "<html>Sign in</html>", 7, "HTML"],
    [["upload", "-", "--repo", "x"], indexOf({ a: 1 }).subarray(0, -3), 7, "truncated"],
    [["upload", "-"], indexOf({ a: 1 }), 2, "Name the repository with --repo"],
    [["upload", "-", "--repo", "a b"], indexOf({ a: 1 }), 2, "no repository id"],
    [["upload", "-", "--repo", "x", "--root", "../up"], indexOf({ a: 1 }), 2, "not a folder of the repository"],
    [["upload", "-", "--repo", "x", "--token", "wrong"], indexOf({ a: 1 }), 4, "invalid_token"],
  ].map(([args, input, code, text]) => ({ args, input, code, text })),
)("$args exits with $code: $text", async ({ args, input, code, text }) => {
  expect(await scipfed(args, { input })).toEqual({ code, stdout: "", stderr: expect.stringContaining(text) });
});
