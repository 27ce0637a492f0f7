import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { childOf, leavesOf, nodeAt, nodeOf, spell } from "./schema-tree.ts";
import { settingsSchema } from "./settings.ts";

const quoted = (cell) => [...cell.matchAll(/`([^`]+)`/g)].map((match) => match[1]);

function documentedKeys() {
  const page = readFileSync(new URL("../../../docs/configuration.md", import.meta.url), "utf8");
  const rows = page.split("\n").filter((line) => line.startsWith("| `"));
  return rows.flatMap((row) => {
    const [, keys, fallback, variables, meaning] = row.split("|").map((cell) => cell.trim());
    const facts = {
      fallback: fallback.replaceAll(", ", ","),
      env: quoted(variables),
      secret: /\bSecret\b/.test(meaning),
    };
    return quoted(keys).map((key) => [key, facts]);
  });
}

function fallbackOf(path, node) {
  const root = nodeOf(settingsSchema);
  const { success, data } = nodeAt(root, path.slice(0, -1)).schema.shape[path.at(-1)].safeParse(undefined);
  if (!success) return "required";
  if (data === undefined) return "";
  const isEveryChoice = data.length > 2 && data.length === childOf(node, 0)?.schema.options?.length;
  return isEveryChoice ? "all" : `\`${JSON.stringify(data)}\``;
}

test("docs/configuration.md has each key once, with its default, its variables and whether it is a secret", () => {
  const actual = leavesOf(nodeOf(settingsSchema)).map(({ path, node }) => [
    spell(path).replaceAll("[1]", "[]"),
    { fallback: fallbackOf(path, node), env: node.marks.env ?? [], secret: node.marks.secret !== undefined },
  ]);
  const documented = documentedKeys();
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(actual));
  expect(documented).toHaveLength(actual.length);
});
