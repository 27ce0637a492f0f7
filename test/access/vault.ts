import { afterAll } from "vitest";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { buildIndex, def, ref, SymbolRole, symbolsOf } from "../support/indexes.ts";
import { upload } from "../support/requests.ts";

/* A repository full of marked words, its neighbours, and a model that tells those words apart. */

export const canaries = {
  folder: "quokkadir",
  docs: "quokkadoc",
  signature: "QuokkaSig",
  source: "quokkasrc",
  name: "quokkaName",
};
const { folder } = canaries;

export const repo = "acme/vault";
const path = `${folder}/a.ts`;
const id = symbolsOf("vault");
export const target = id(path, `${canaries.name}().`);
export const shape = id(path, "Shape#");
export const open = symbolsOf("open")("o.ts", "shared().");
const python = `scip-python python vault 1 \`${folder}.mod\`/`;

/** Every way in which indexers are known to repeat a folder: in ids, module names, containers, signatures and prose. */
export function vault(line) {
  const about = {
    docs: `Says ${canaries.docs}. See ${path}.`,
    signature: `function f(x: import("${folder}/a").${canaries.signature})`,
  };
  const text = `shared() // ${canaries.source}\n`.repeat(12);
  return buildIndex({
    [path]: {
      text,
      occurrences: [
        def(id(path), 1, { range: [0, 0, 0], signature: `module "${path}"` }),
        def(target, line, { ...about, until: line + 2 }),
        ref(open, line + 1),
        ref(open, line + 1), // Repeated, for a warning that names the file.
        def("local 1", line + 2, { signature: `(module) ${folder}` }),
        def(shape, 9),
        ref(shape, 5, { overrideDocumentation: [`\`\`\`ts\n${about.signature}\n\`\`\``, about.docs] }),
        ref(id(path, "declared()."), 10, { roles: SymbolRole.ForwardDefinition }),
      ],
      symbols: [
        { symbol: target, relationships: [{ symbol: id(path, "Unseen#"), isTypeDefinition: true }] },
        { symbol: id(path, "Apart#"), ...about, implements: [shape] },
        { symbol: id(path, "borrowed."), ...about, relationships: [{ symbol: target, isDefinition: true }] },
      ],
    },
    [`${folder}/b.ts`]: {
      text,
      occurrences: [def(id(`${folder}/b.ts`, "Use#"), 1, { until: 3, implements: [shape] }), ref(target, 2)],
    },
    [`${folder}/mod.py`]: [
      def(`${python}__init__:`, 1, { docs: `(module) ${folder}.mod` }),
      def(`${python}run().`, 2, { docs: `Part of ${folder}.mod; see https://example.com/tree/${folder}/mod.py` }),
    ],
    // References that resolve to nothing, into a module that nobody provides and into a library's package.
    "main.py": [
      def("scip-python python vault 1 main/__init__:", 1),
      ref(`scip-python python vault 1 \`${folder}.absent\`/__init__:`, 2, { col: 6 }),
      ref("local 2", 2, { col: 40 }),
      ref(`scip-python python unknown 1 \`${folder}.other\`/${canaries.name}().`, 3),
      ref(`scip-python python tools 0 \`tools.${folder}\`/helper().`, 4),
    ],
    [`${folder}/__init__.py`]: [def(`scip-python python vault 1 ${folder}/__init__:`, 1)],
    [`${folder}/g.go`]: [
      def(`scip-go gomod vault 1 \`example.org/${folder}\`/`, 1, {
        signature: `package ${folder}`,
        displayName: folder,
      }),
    ],
    [`../${folder}/out.ts`]: [],
  });
}

export const helper = "scip-python python tools 1 `tools.all`/helper().";

/** Uploads the vault to `origin`, and the repositories that link with it to `neighbours`. Returns its last upload's id. */
export async function uploadVault(origin, neighbours) {
  await upload(neighbours, "open", { "o.ts": [def(open, 1)] });
  await upload(neighbours, "tools", { "tools/all.py": [def(helper, 1)] });
  await upload(origin, repo, vault(2), { commit: "one" });
  // Its reference resolves to nothing, and so is a gap in answers about the vault.
  await upload(neighbours, "importer", {
    "main.py": [
      def("scip-python python importer 1 main/__init__:", 1),
      ref("scip-python python vault 0 `elsewhere.mod`/run().", 2),
    ],
  });
  await upload(
    origin,
    repo,
    { "p.rs": [def("rust-analyzer cargo part 1 go().", 1)] },
    { query: { root: `${folder}/part`, indexer: "other" } },
  );
  const { upload_id } = await upload(origin, repo, vault(3), {
    commit: "two",
    query: { root: "", indexer: "scip-typescript" },
  });
  return upload_id;
}

export const misspelt = (word) => `${word.slice(0, -1)}x`;

/**
 * Starts a model with a dimension for each canary and for each misspelling of one, and returns the settings that turn it
 * on. A right guess is then nearer than a wrong one to exactly those texts that hold the canary.
 */
export async function startCanaryModel() {
  const endpoint = await startEmbeddingEndpoint();
  afterAll(endpoint.close);
  const words = Object.values(canaries).flatMap((word) => [word.toLowerCase(), misspelt(word.toLowerCase())]);
  const vectorOf = (text) => [1, ...words.map((word) => Number(text.toLowerCase().replaceAll(" ", "").includes(word)))];
  endpoint.intercept = ({ input }) => ({ body: { data: input.map((text) => ({ embedding: vectorOf(text) })) } });
  return { SCIPFED_EMBEDDINGS_MODEL: "canaries", SCIPFED_EMBEDDINGS_URL: endpoint.url };
}
