import { surveyIndex } from "@scipfed/scip";
import { planDelta } from "@scipfed/store";
import { expect, test } from "vitest";
import { answersOf, exportOf } from "../support/answers.ts";
import { buildIndex, symbolsOf } from "../support/indexes.ts";
import { get, repoPath, request, upload } from "../support/requests.ts";
import { type BranchModel, createDice, documentsOf, type PartModel } from "./model.ts";
import { change, serverForFile } from "./project.ts";

const keptPerBranch = 3;
const { server, db, seqs } = await serverForFile({
  toml: `retention = { snapshots = ${keptPerBranch}, interval_seconds = 0.01, grace_seconds = 0 }\ncache.response_mb = 0`,
});
// A server of their own, since a repository that used the same versions would keep snapshots from being collected.
const oracle = await serverForFile();

const indexOf = (part: PartModel) =>
  buildIndex(documentsOf(part), { externals: [{ symbol: symbolsOf("dep", part.versions.dep)("lib.ts", "eta.") }] });

async function everythingAbout(host, repo, roots, choice = {}) {
  const exportPart = async (root) => exportOf(host, repo, { ...choice, root: root || ".", indexer: "scip-typescript" });
  const exports = (await Promise.all(roots.sort().map(exportPart))).map((bytes) => bytes.toString("latin1"));
  return { ...(await answersOf(host, repo, choice, ["a", "eta"])), exports };
}

async function freshAnswers(model: BranchModel) {
  const repo = oracle.newRepo();
  for (const [root, part] of Object.entries(model)) {
    await upload(oracle.server, repo, indexOf(part), { query: { root: root || "." } });
  }
  return everythingAbout(oracle.server, repo, Object.keys(model));
}

/** Changes a part, and returns the list that git would give. Only paths in `sent` have a new document. */
function edit(dice, part: PartModel, sources, count: number) {
  const changes = [];
  const sent = [];
  const touched = new Set();
  while (changes.length < count) {
    const [path, old] = [dice.path(), dice.pick(Object.keys(part.files))];
    if (touched.has(path) || touched.has(old) || path === old) continue;
    touched.add(path).add(old);
    const kind = changes.length === 0 ? "put" : dice.pick(["put", "modify", "delete", "move", "move and modify"]);
    const target = kind === "modify" ? old : path;
    if (kind === "delete") changes.push(change("deleted", old));
    else if (kind.startsWith("move")) changes.push(change("renamed", path, old));
    else changes.push(change(target in part.files ? "modified" : "added", target));
    if (kind === "move") part.files[path] = part.files[old];
    else if (kind !== "delete") {
      part.files[target] = dice.file(sources);
      sent.push(target);
    }
    if (kind !== "put" && kind !== "modify") delete part.files[old];
  }
  return { changes, sent };
}

async function plannedDelta(repo, query, part: PartModel): Promise<Buffer> {
  const bytes = indexOf(part);
  const source = { limit: 1e6, open: () => ReadableStream.from([bytes]) };
  const manifest = await get(server, "/v1/manifest", { repo, ...query });
  const plan = await planDelta(source, await surveyIndex(source), manifest, { root: manifest.root });
  const chunks = [];
  for await (const chunk of plan.open()) chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}

/** Makes one random upload, and returns the branch as it should then be. */
async function step(dice, repo, branch, before: BranchModel, commit) {
  let model = structuredClone(before);
  const root = dice.pick(["", "", "web"]);
  const query = { branch, root: root || "." };
  const kind = root in model ? dice.pick(["full", "ckb", "ckb", "ckb", "planned", "planned", "whole"]) : "full";
  const sources = ["app", "app", "app", "dep", "old"];
  model[root] ??= {
    commit,
    versions: { app: "1", dep: "1" },
    files: Object.fromEntries(Array.from({ length: 24 }, () => [dice.path(), dice.file(sources)])),
  };
  const part = model[root];
  const base = part.commit;
  part.commit = commit;
  if (dice.below(4) === 0) part.versions.app = dice.pick(["1", "2", "3"]);

  if (kind === "ckb") {
    // Without a version table, a delta cannot say which of two versions of `dep` it means to move.
    const { changes, sent } = edit(dice, part, ["app"], 1 + dice.below(3));
    const fromTop = (path) => path && (root ? `${root}/${path}` : path);
    const listed = changes.map(({ change_type, path, old_path }) =>
      change(change_type, fromTop(path), fromTop(old_path)),
    );
    await upload(server, repo, documentsOf(part, sent), { base, commit, query, changes: listed });
    return { kind, model };
  }
  if (dice.below(3) === 0) part.versions.dep = dice.pick(["0.1", "1", "2"]);
  edit(dice, part, sources, dice.below(4));
  if (kind === "planned") await upload(server, repo, await plannedDelta(repo, query, part), { base, commit, query });
  else if (kind === "whole") {
    model = { "": part };
    await upload(server, repo, indexOf(part), { commit, query: { branch } });
  } else {
    await upload(server, repo, indexOf(part), { commit, query });
  }
  return { kind, model };
}

const seeds = (process.env.MODEL_SEEDS ?? "1 2 3").split(" ").map(Number);

test.each(seeds)(
  "after each random step, every retained snapshot answers like a fresh upload (seed %i)",
  async (seed) => {
    const dice = createDice(seed * 7919);
    const repo = `model-${seed}`;
    const heads = new Map<string, BranchModel>();
    const story = [];
    let retained = [];
    for (let seq = 1; seq <= 20; seq++) {
      const branch = seq === 1 ? "main" : dice.pick(["main", "main", "main", "pr1", "pr2"]);
      if (branch !== "main" && heads.has(branch) && dice.below(4) === 0) {
        await request(server, `/v1/branches?repo=${repo}&branch=${branch}`, { method: "DELETE" });
        heads.delete(branch);
        retained = retained.filter((snapshot) => snapshot.branch !== branch);
      }
      const before = heads.get(branch) ?? heads.get("main") ?? {};
      const { kind, model } = await step(dice, repo, branch, before, `c${seq}`);
      heads.set(branch, model);
      story.push(`${kind} on ${branch}`);
      retained.unshift({ seq, branch, roots: Object.keys(model), expected: await freshAnswers(model) });
      const expired = retained.filter((snapshot) => snapshot.branch === branch)[keptPerBranch];
      retained = retained.filter((snapshot) => snapshot !== expired);

      await expect.poll(() => db`select from repositories where collect_at <= now()`, { interval: 5 }).toHaveLength(0);
      expect(await seqs(repo), story.join(", ")).toEqual(retained.map((snapshot) => snapshot.seq));
      for (const { seq, roots, expected } of retained) {
        const where = `snapshot ${seq} after ${story.join(", ")}`;
        expect(await everythingAbout(server, repo, roots, { seq }), where).toEqual(expected);
        const { checks } = await get(server, "/v1/integrity", { repo, seq });
        expect(
          checks.filter(({ problems }) => problems > 0),
          where,
        ).toEqual([]);
      }
      expect((await get(server, repoPath(repo, "meta"), { branch })).commit).toBe(`c${seq}`);
    }
    expect(retained[0].expected.edges.length).toBeGreaterThan(0);
    await request(server, repoPath(repo), { method: "DELETE" });
  },
  120_000,
);
