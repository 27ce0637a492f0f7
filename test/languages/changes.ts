import { expect, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import type { GitRepository } from "../support/git.ts";
import { deletions, indexCheckout, type Language, sourcesOf } from "../support/languages/checkouts.ts";
import type { TestServer } from "../support/server.ts";

/** The shop's lines that spell a name, read from its text and not from an index. */
function linesNaming(language: Language, name: string): string[] {
  const isUse = (text) => new RegExp(`\\b${name}\\b`).test(text) && !/^\s*(\/\/|#)/.test(text);
  return Object.entries(sourcesOf(language, "shop")).flatMap(([path, text]) =>
    text.split("\n").flatMap((line, at) => (isUse(line) ? `shop ${path}:${at + 1}` : [])),
  );
}

/** Makes two branches of the library, once both fixtures are indexed, and asks what each would do to the shop. */
export function testChanges(language: Language, server: TestServer, library: () => GitRepository) {
  const { name, files } = deletions[language];
  const scipfed = (...args) =>
    commandFor(server)([...args, "--repo", "money", "--format", "json"], { cwd: library().path });

  function branchOff(branch, edits) {
    library().git("checkout", "-b", branch, "main");
    library().commit(edits);
  }

  async function uploadAndCheck() {
    await indexCheckout(server, library().path, "money");
    const { code, stdout, stderr } = await scipfed("diff", "--check");
    expect(stderr).toBe("");
    return { code, ...JSON.parse(stdout) };
  }

  test("deleting a used function lists it alone, with exactly its users' lines, and fails --check", async () => {
    branchOff("deletion", files);
    const impact = JSON.parse((await scipfed("impact", "--diff", "--depth", "1")).stdout);
    const inShop = impact.files.filter(({ repo_id }) => repo_id === "shop");
    // The edit may also rewrite the line that declares the function's class.
    const used = inShop.flatMap(({ uses, also_uses = [] }) => [uses.name, ...also_uses]);
    expect(used).toContainEqual(expect.stringMatching(new RegExp(`\\b${name}$`)));

    const { code, changes } = await uploadAndCheck();
    expect(changes.map(({ change, symbol }) => `${change} ${symbol.name}`)).toEqual([`removed ${name}`]);
    const uses = changes[0].uses.map(({ repo_id, from_file, line }) => `${repo_id} ${from_file}:${line}`);
    expect([code, uses]).toEqual([9, linesNaming(language, name)]);
  });

  test("editing comments, before a function and inside it, lists nothing", async () => {
    const [path] = Object.keys(files);
    const comment = `${language === "python" ? "#" : "//"} A remark.`;
    const text = sourcesOf(language, "money")[path].replace(/[{:]$/gm, `$& ${comment}\n    ${comment}`);
    branchOff("comments", { [path]: `${comment}\n\n${text}` });
    expect(await scipfed("impact", "--diff")).toMatchObject({ code: 3, stdout: "" });
    expect(await uploadAndCheck()).toMatchObject({ code: 0, changes: [], bodies: "compared" });
  });
}
