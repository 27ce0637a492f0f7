import { deserializeSCIP } from "@c4312/scip";
import { encodeDeltaPlan } from "@scipfed/scip";
import { expect, test } from "vitest";
import { answersOf, exportOf } from "../support/answers.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { tryUpload, upload } from "../support/requests.ts";
import { change, file, project, serverForFile } from "./project.ts";

const { server, list, paths, names, newRepo } = await serverForFile();
const ten = project(..."abcdefghij");

async function applyDelta(before, sent, changes?) {
  const repo = newRepo();
  await upload(server, repo, before);
  return { repo, reply: await upload(server, repo, sent, { base: "c1", commit: "c2", changes }) };
}

async function expectSameAsFull(repo, index) {
  const { repo_id } = await upload(server, newRepo(), index);
  expect(await answersOf(server, repo)).toEqual(await answersOf(server, repo_id));
}

const without = (files, ...gone) => Object.fromEntries(Object.entries(files).filter(([path]) => !gone.includes(path)));

test("added, modified, deleted and renamed files give what a full upload would", async () => {
  const sent = { "né w.ts": file("n", { calls: ["a"] }), "a.ts": file("a", { calls: ["n"] }), "moved.js": file("c") };
  const { repo, reply } = await applyDelta(ten, sent, [
    change("added", "né w.ts"),
    change("modified", "./a.ts"),
    change("deleted", "b.ts"),
    change("renamed", "moved.js", "c.ts"),
  ]);
  expect(reply).toMatchObject({ upload_type: "delta", commit: "c2", base_commit: "c1", sync_seq: 2, warnings: [] });
  expect(reply).toMatchObject({ files_changed: 4, files_unchanged: 7, documents_written: 2, documents_reused: 1 });
  expect(reply).toMatchObject({ stats: { files: 3, symbols: 3, refs: 2, call_edges: 2 }, suggest_full_upload: false });
  await expectSameAsFull(repo, { ...without(ten, "b.ts", "c.ts"), ...sent });
});

test("two files can swap names, and a rename without a document moves the old one", async () => {
  const { repo, reply } = await applyDelta(ten, {}, [
    change("renamed", "a.ts", "b.ts"),
    change("renamed", "b.ts", "a.ts"),
  ]);
  expect(reply.warnings).toEqual([{ code: "missing_document", count: 2, example: "a.ts" }]);
  await expectSameAsFull(repo, { ...ten, "a.ts": file("b"), "b.ts": file("a") });
});

test("with no list every document counts as changed, and with one the others are skipped", async () => {
  expect(await paths((await applyDelta(project("a"), project("x", "y"))).repo)).toEqual(["a.ts", "x.ts", "y.ts"]);
  const { repo, reply } = await applyDelta(project("a"), project("x", "y", "z"), [change("added", "y.ts")]);
  expect(reply.warnings).toEqual([{ code: "unlisted_document", count: 2, example: "x.ts" }]);
  expect(await paths(repo)).toEqual(["a.ts", "y.ts"]);
});

test("a listed source file without a document is reported, and other files are not", async () => {
  const missing = [change("modified", "a.ts"), change("added", "new.ts"), change("deleted", "never.ts")];
  const others = [change("modified", "README.md"), change("added", "logo.png"), change("deleted", "old.py")];
  const { repo, reply } = await applyDelta(ten, {}, [...missing, ...others]);
  expect(reply.warnings).toEqual([
    { code: "unknown_file", count: 1, example: "never.ts" },
    { code: "missing_document", count: 2, example: "a.ts" },
  ]);
  await expectSameAsFull(repo, ten);
});

test("a list of nearly 1 MiB is taken", async () => {
  const many = Array.from({ length: 16_500 }, (_, at) => change("modified", `docs/pages/number-${at}.md`));
  const { repo } = await applyDelta(project("a", "b"), {}, [...many, change("deleted", "a.ts")]);
  expect(JSON.stringify(many).length).toBeGreaterThan(1_000_000);
  expect(await paths(repo)).toEqual(["b.ts"]);
});

test("a wrong base gets CKB's flat 409, and a missing repository 404", async () => {
  const { repo } = await applyDelta(project("a"), project("b"));
  expect(await tryUpload(server, repo, project("c"), { base: "c1", commit: "c3" })).toEqual({
    status: 409,
    code: "base_commit_mismatch",
    current_commit: "c2",
    error: expect.stringContaining("Send a full upload"),
  });
  expect(await paths(repo)).toEqual(["a.ts", "b.ts"]);
  expect((await tryUpload(server, newRepo(), project("c"), { base: "c1" })).error.code).toBe("repo_not_found");
});

test("above the threshold the delta is applied, and a full upload suggested", async () => {
  expect((await applyDelta(ten, project(..."klmno"))).reply.suggest_full_upload).toBe(false);
  const { repo, reply } = await applyDelta(ten, project(..."klmnop"));
  expect(reply).toMatchObject({ suggest_full_upload: true, suggest_reason: expect.stringContaining("60%") });
  expect(await names(repo)).toHaveLength(16);
});

const atVersion = (version) =>
  Object.fromEntries([..."abcdefgh"].map((name) => [`${name}.ts`, file(name, { calls: ["a"], version })]));

test("a version bump rewrites nothing, in a full upload or in a delta of one file", async () => {
  const { repo, reply } = await applyDelta(atVersion("1.0.0"), { "h.ts": atVersion("2.0.0")["h.ts"] });
  expect(reply).toMatchObject({ sync_seq: 2, documents_written: 0, suggest_full_upload: false });
  await expectSameAsFull(repo, atVersion("2.0.0"));
  expect(await upload(server, repo, atVersion("3.0.0"))).toMatchObject({ documents_written: 0, documents_reused: 8 });
  await expectSameAsFull(repo, atVersion("3.0.0"));
  expect((await list(repo, "symbols", { seq: 1 }))[0].id).toContain(" 1.0.0 ");
});

test("where a package has two versions, a delta's third moves no other file, and a full upload is suggested", async () => {
  const before = { ...atVersion("1.0.0"), "old.ts": file("a", { version: "0.9.0" }) };
  const sent = { "h.ts": file("h", { version: "2.0.0" }) };
  const { repo, reply } = await applyDelta(before, sent);
  expect(reply).toMatchObject({ suggest_full_upload: true, suggest_reason: expect.stringContaining("versions") });
  await expectSameAsFull(repo, { ...before, ...sent });
});

test("a change reaches the files that it does not name", async () => {
  const [run, twice] = ["run.", "twice()."].map((name) => symbolsOf("app")("lib.ts", name));
  const user = [def(symbolsOf("app")("lib.ts", "user()."), 1, { until: 3 }), ref(run, 2), def(twice, 5)];
  const before = { ...ten, "lib.ts": [def(run, 1, { signature: "var run: number" }), def(twice, 2)], "user.ts": user };
  const sent = { "lib.ts": [def(run, 1, { signature: "var run: () => void" })] };
  const { repo } = await applyDelta(before, sent);
  expect(await list(repo, "callgraph", { seq: 1 })).toEqual([]);
  expect(await list(repo, "callgraph")).toMatchObject([{ caller_file: "user.ts", callee_id: run }]);
  expect(await list(repo, "symbols", { file: "user.ts" })).toMatchObject([{ name: "user" }, { name: "twice" }]);
  await expectSameAsFull(repo, { ...before, ...sent });
});

test("a delta adds to the external symbols, and replaces those that it restates", async () => {
  const external = (name, docs) => ({ symbol: symbolsOf("dep")("d.ts", `${name}.`), docs });
  const before = buildIndex(ten, { externals: [external("x", "kept"), external("y", "old")] });
  const { repo } = await applyDelta(
    before,
    buildIndex({}, { externals: [external("y", "new"), external("z", "added")] }),
  );
  const { externalSymbols } = deserializeSCIP(await exportOf(server, repo));
  expect(externalSymbols.flatMap(({ documentation }) => documentation)).toEqual(["kept", "new", "added"]);
});

const planOf = (versions) => JSON.stringify({ changes: [change("added", "x.ts")], versions, externals: "keep" });

test.each([
  ["{", "is not JSON"],
  ['{"changes": 1}', "is not valid"],
  [planOf({ "scip-typescript npm app": ["1.0.0", "1.0.0"] }), "one version in two slots"],
  [planOf({ "scip-typescript npm app": ["1 0"] }), "no symbol can hold"],
  [planOf({ "scip-typescript npm app": ["2.0.0"] }), "a document in the delta names"],
  [planOf({ "scip-typescript npm app": [null, "1.0.0"] }), "an unchanged file names"],
])("the plan %s is refused", async (plan, cause) => {
  const { repo } = await applyDelta(ten, {});
  const body = Buffer.concat([encodeDeltaPlan(plan), buildIndex(project("x"))]);
  const { error } = await tryUpload(server, repo, body, { base: "c2" });
  expect(error).toEqual({ code: "invalid_delta_meta", message: expect.stringContaining(cause) });
  expect((await tryUpload(server, repo, body)).error.message).toContain("The body is a delta");
  expect(await paths(repo)).toEqual(Object.keys(ten));
});
