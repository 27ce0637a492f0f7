import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deserializeSCIP, serializeSCIP } from "@c4312/scip";
import { afterAll, expect, test } from "vitest";
import { decompress } from "zstd-napi";
import { typescriptCalls } from "../oracles/typescript.ts";
import { getAll, repoPath, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { corpusIndex } from "./corpus.ts";
import { publishedPackage } from "./packages.ts";

const server = await startServer();
afterAll(server.stop);

const folder = publishedPackage("rxjs", "7.8.2");
const index = deserializeSCIP(decompress(corpusIndex("rxjs-7.8.2")));
const textOf = ({ relativePath }) => readFileSync(join(folder, relativePath), "utf8");

const allSites = new Set(
  index.documents.flatMap((document) =>
    typescriptCalls(document.relativePath, textOf(document)).map(({ site }) => site),
  ),
);

// A call of a local or of a parameter is no edge, by definition, and the index has no symbol for a call on `any`.
const nameable = new Set(
  index.documents.flatMap(({ relativePath, occurrences }) =>
    occurrences
      .filter(({ symbol, symbolRoles }) => !(symbolRoles & 1) && !/^local |[)\]]$/.test(symbol))
      .map(({ range }) => `${relativePath}:${range[0] + 1}:${range[1] + 1}`),
  ),
);
const expected = new Set([...allSites].filter((site) => nameable.has(site)));

test.each([
  ["with", 0.97, 0.97],
  ["without", 0.85, 0.85],
])("call edges %s source text match the compiler's call sites", async (mode, leastPrecision, leastRecall) => {
  for (const document of index.documents) document.text = mode === "with" ? textOf(document) : "";
  await upload(server, mode, Buffer.from(serializeSCIP(index)));
  const edges = await getAll(server, repoPath(mode, "callgraph"));
  const found = new Set(edges.map((edge) => `${edge.caller_file}:${edge.call_line}:${edge.call_col}`));
  const right = [...found].filter((site) => expected.has(site)).length;
  const [precision, recall] = [right / found.size, right / expected.size];
  console.log(
    `${mode} text: precision ${precision.toFixed(3)}, recall ${recall.toFixed(3)} ` +
      `(${right} of ${found.size} edges; ${expected.size} of ${allSites.size} call sites name a global symbol)`,
  );
  expect(precision).toBeGreaterThanOrEqual(leastPrecision);
  expect(recall).toBeGreaterThanOrEqual(leastRecall);
});
