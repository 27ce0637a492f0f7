import { expect, test } from "vitest";
import { def, symbolsOf } from "../support/indexes.ts";
import { get, getAll, readerOf, tryGet, upload } from "../support/requests.ts";
import { embedded } from "../support/waiting.ts";

/* What semantic search does on any database. The mock model must have `synonyms`, so that words alone find nothing. */

export const synonyms = { wipe: "erase", stash: "cache", fee: "price", shrink: "compress" };

const id = symbolsOf("lib");
/** Letters that no other number gets, and that stay one word. */
const wordFor = (number: number) =>
  `q${[...number.toString(26)].map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26))).join("")}`;
const member = (path, name, line, docs = undefined) => def(id(path, `Store#${name}`), line, { docs });

/** Each file has the same 1,000 texts, all of them nearer to "wipe stash" than anything in the tiny repository is. */
function crowd(files: number) {
  return Array.from({ length: files }, (_, file) => [
    `f${file}.ts`,
    Array.from({ length: 1000 }, (_, at) =>
      member(`f${file}.ts`, `${wordFor(at)}().`, at + 1, "Erase cache, erase cache."),
    ),
  ]);
}

export const semantic = (server, q, more = {}) => tryGet(server, "/v1/search", { q, mode: "semantic", ...more });
export const namesOf = ({ data }) => data.results.map(({ symbol }) => symbol.name);

/** `crowdedFiles` sets the size of the large repository, in thousands of symbols. */
export async function uploadContractData(server, crowdedFiles: number) {
  await upload(server, "large", [
    ...crowd(crowdedFiles),
    ["far.ts", [def(id("far.ts", "Remote#"), 1), member("far.ts", "quote().", 2, "The price.")]],
    ["far.py", [def("scip-python python lib 1 far/distant().", 1)]],
  ]);
  await upload(server, "tiny", {
    "t.ts": Array.from({ length: 30 }, (_, at) => member("t.ts", `t${wordFor(at)}().`, at + 1)),
  });
  await embedded(server);
}

/** `server` returns one that has had `uploadContractData`. */
export function testSearchContract(server: () => object) {
  test("a symbol is found by what it means, with no word in common", async () => {
    expect((await get(server(), "/v1/search", { q: "fee", mode: "text" })).results).toEqual([]);
    const reply = await semantic(server(), "fee");
    expect([namesOf(reply)[0], reply.meta.by_words]).toEqual(["quote", undefined]);
  });

  test("a tiny repository among nearer symbols gets its full page, by pattern and by token", async () => {
    const reposOf = ({ data }) => data.results.map(({ repo_id }) => repo_id);
    expect(reposOf(await semantic(server(), "wipe stash"))).toEqual(Array(50).fill("large"));
    expect(reposOf(await semantic(server(), "wipe stash", { repo: "ti*" }))).toEqual(Array(30).fill("tiny"));
    expect(reposOf(await semantic(await readerOf(server(), "tiny"), "wipe stash"))).toEqual(Array(30).fill("tiny"));
  });

  test("a rare kind or language is found among nearer symbols", async () => {
    expect(namesOf(await semantic(server(), "wipe stash", { kind: "class" }))).toEqual(["Remote"]);
    expect(namesOf(await semantic(server(), "wipe stash", { language: "python" }))).toEqual(["distant"]);
  });

  test("a plain or qualified name comes first, whatever is nearer", async () => {
    const near = member("n.ts", "other().", 2, "Stash stash stash stash stash stash stash.");
    await upload(server(), "named", {
      "n.ts": [member("n.ts", "stash().", 1, "Puts aside one thing for a while."), near],
    });
    await embedded(server());
    for (const q of ["stash", "Store.stash"]) expect(namesOf(await semantic(server(), q))[0], q).toBe("stash");
  });

  test("only the head of the default branch is searched", async () => {
    const version = (name) => ({ "h.ts": [member("h.ts", `${name}().`, 1, "Compress.")] });
    await upload(server(), "moving", version("before"));
    await embedded(server());
    await upload(server(), "moving", version("after"), { commit: "c2" });
    await upload(server(), "moving", version("aside"), { commit: "c3", query: { branch: "feature" } });
    expect(namesOf(await semantic(server(), "shrink", { repo: "moving" }))).not.toContain("before");
    await embedded(server());
    expect(namesOf(await semantic(server(), "shrink", { repo: "moving" }))).toEqual(["after"]);
  });

  test("pages of any size make one list, which ends at 1,000", async () => {
    const query = { q: "wipe cache", mode: "semantic" };
    const whole = await get(server(), "/v1/search", { ...query, limit: 1000 });
    expect([new Set(whole.results.map(({ symbol }) => symbol.id)).size, whole.truncated]).toEqual([1000, true]);
    const first = await tryGet(server(), "/v1/search", { ...query, limit: 7 });
    const second = await tryGet(server(), "/v1/search", { ...query, limit: 90, cursor: first.meta.cursor });
    const rest = await getAll(server(), "/v1/search", { ...query, limit: 1000, cursor: second.meta.cursor });
    expect([...first.data.results, ...second.data.results, ...rest]).toEqual(whole.results);
  });
}
