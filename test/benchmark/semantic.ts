import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { recipeOf } from "@scipfed/embeddings";
import { embeddingKey, encodeVector, similarity, splitWords } from "@scipfed/store";
import { toUnitVectors } from "../../packages/embeddings/src/embedder.ts";
import { installationOf } from "../../packages/embeddings/src/local/installation.ts";
import { loadModel } from "../../packages/embeddings/src/local/load-model.ts";
import { buildIndex, def, symbolsOf } from "../support/indexes.ts";
import { tryGet, tryPost } from "../support/requests.ts";
import { type Inputs, zstd } from "./inputs.ts";
import { askDatabase, type Contender, cacheOff, startOurs, upload, withDatabase } from "./servers.ts";
import { chooser, median, megabytes, ms, percentile, report, timed } from "./statistics.ts";

/*
 * Embedding 200,000 texts would take half an hour. So each symbol is made of three phrases from the input's identifiers,
 * and its vector is the sum of the real model's vectors for those, written straight into the tables. Such vectors have
 * the model's bias and clusters. Queries take the whole real path.
 */

const model = "Xenova/all-MiniLM-L6-v2";
const [repoCount, filesPerRepo, symbolsPerFile] = [40, 100, 50];
const phraseCount = 3000;
const [warmingQueries, timedQueries, checkedQueries] = [100, 300, 40];

type Embed = (text: string) => Promise<Float32Array>;

/** Identifiers of several words, such as "get absolute url". */
function phrasesOf(inputs: Inputs): string[] {
  const halves = [inputs.broad, inputs.dense].map(({ raw }) => {
    const names = new Set(raw.toString("latin1").match(/\b[a-z]{2,}(?:[A-Z_][a-z]{2,}){1,3}/g));
    const step = Math.ceil(names.size / (phraseCount / 2));
    return [...names].filter((_, at) => at % step === 0).map((name) => splitWords(name).join(" ").toLowerCase());
  });
  return [...new Set(halves.flat())];
}

/** Uploads the symbols, and returns the phrases of each by its name. A number makes a name unique. */
async function uploadSymbols(server: Contender, phrases: string[]): Promise<Map<string, string[]>> {
  const pick = chooser(1);
  const made = new Map<string, string[]>();
  for (let repo = 0; repo < repoCount; repo++) {
    const id = symbolsOf(`lib${repo}`);
    const files = Array.from({ length: filesPerRepo }, (_, file) => {
      const path = `src/file${file}.ts`;
      const symbolAt = (_, line) => {
        const parts = [pick(phrases), pick(phrases), pick(phrases)];
        const name = `${parts[0].replaceAll(" ", "_")}_${made.size}`;
        made.set(name, parts);
        return def(id(path, `${name}().`), line + 1, {
          signature: `function ${name}(): void`,
          docs: `Will ${parts[1]}, and then ${parts[2]}.`,
        });
      };
      return [path, Array.from({ length: symbolsPerFile }, symbolAt)];
    });
    await upload(server, `repo${repo}`, zstd(buildIndex(files)));
  }
  return made;
}

/** Fills the tables as ingest would have, and returns the stored vectors by name. */
async function storeVectors(server: Contender, made: Map<string, string[]>, vectors: Map<string, Float32Array>) {
  const recipe = recipeOf(
    { model, text_prefix: "" },
    { names: true, paths: true, docs: true, signatures: true, prefix: "" },
  );
  const stored = new Map<string, Buffer>();
  await withDatabase(server, async (db) => {
    for (const { id } of await db`select id from repositories`) {
      const rows = await db`select document_id, definition, traits, name from names where repo_id = ${id}`;
      const columns = rows.map(({ name }) => {
        const [a, b, c] = made.get(name).map((phrase) => vectors.get(phrase));
        const { signs, vector } = encodeVector(a.map((value, at) => 1.5 * value + b[at] + c[at]));
        stored.set(name, vector);
        return { key: embeddingKey(model, name).toString("hex"), signs, vector: vector.toString("hex") };
      });
      const all = JSON.stringify(rows.map((row, at) => ({ ...row, ...columns[at] })));
      await db`
        with made as (
          select * from json_to_recordset(${all}::text::json)
            as made (document_id int, definition int, traits smallint, key text, signs varbit, vector text)),
        vectors as (insert into embeddings (key, signs, vector) select decode(key, 'hex'), signs, decode(vector, 'hex') from made),
        finished as (insert into embedded_documents select distinct ${id}::int, ${recipe}::int, document_id from made)
        insert into embedded_symbols (repo_id, recipe, document_id, definition, traits, signs, key)
        select ${id}, ${recipe}, document_id, definition, traits, signs, decode(key, 'hex') from made`;
    }
    await db`vacuum analyze`;
  });
  return stored;
}

/** The share of the ten truly nearest symbols that the server has among its ten nearest. */
async function recallOf(server: Contender, queries: string[], embed: Embed, stored: Map<string, Buffer>) {
  let found = 0;
  for (const q of queries) {
    const query = await embed(q);
    const tenth = Float64Array.from(stored.values(), (vector) => similarity(query, vector))
      .sort()
      .at(-10);
    const { results } = (await tryPost(server, "/v1/peer/nearest", { q, limit: 51 })).data;
    found += results.slice(0, 10).filter(({ symbol }) => similarity(query, stored.get(symbol.name)) >= tenth).length;
  }
  return found / (10 * queries.length);
}

/** One caller, whose queries are all different. */
async function timeQueries(server: Contender, queries: string[], more = {}): Promise<string> {
  const latencies = [];
  for (const q of queries) {
    const took = await timed(async () => {
      const { data, meta } = await tryGet(server, "/v1/search", { q, mode: "semantic", ...more });
      assert.deepEqual([data.results.length, meta.by_words], [50, undefined]);
    });
    latencies.push(took);
  }
  return `${ms(percentile(latencies, 0.95))}; median ${ms(median(latencies))}`;
}

/** Semantic search over 200,000 distinct symbols: by a scan, and with pgvector if a PostgreSQL that has it is named. */
export async function measureSemanticSearch(inputs: Inputs) {
  const { SCIPFED_TEST_EMBEDDINGS_DIR: installed, SCIPFED_TEST_PGVECTOR_BIN: pgvector } = process.env;
  if (!installed) return console.error(`The section semantic needs SCIPFED_TEST_EMBEDDINGS_DIR, with ${model}.`);
  process.env.ORT_DISABLE_TELEMETRY = "1";
  const run = await loadModel(installationOf({ embeddings: { install_dir: installed } }, model), 1);
  const embed: Embed = async (text) => toUnitVectors([await run(text)], 1)[0];
  const phrases = phrasesOf(inputs);
  const vectors = new Map();
  for (const phrase of phrases) vectors.set(phrase, await embed(phrase));

  const filling = await startOurs();
  const stored = await storeVectors(filling, await uploadSymbols(filling, phrases), vectors);
  assert.equal(stored.size, repoCount * filesPerRepo * symbolsPerFile);
  const size = "select pg_total_relation_size('embeddings') + pg_total_relation_size('embedded_symbols') as bytes";
  report("Vectors of 200,000 symbols, on disk", megabytes((await askDatabase(filling, size))[0].bytes));
  await filling.stop();

  const ways = [{ way: "a scan" }, ...(pgvector ? [{ way: "pgvector", bin: pgvector }] : [])];
  for (const { way, bin } of ways) {
    const env = { SCIPFED_EMBEDDINGS_MODEL: model, SCIPFED_EMBEDDINGS_DIR: installed, SCIPFED_POSTGRES_BIN: bin };
    const server = await startOurs({ folder: filling.folder, toml: cacheOff, env });
    const waitFor = async (rows: string) => {
      while ((await askDatabase(server, rows)).length === 0) await sleep(1000);
    };
    const index = "select from pg_index where indexrelid::regclass::text ~ 'by_signs' and indisvalid";
    await waitFor(`select from embedded_repositories having count(*) = ${repoCount}`);
    if (bin) report("pgvector's index of them, built in", ms(await timed(() => waitFor(index))));
    const pick = chooser(2);
    const queries = (count) => Array.from({ length: count }, () => `${pick(phrases)} and ${pick(phrases)}`);
    await timeQueries(server, queries(warmingQueries));
    const title = `Semantic search of 200,000 symbols by ${way}`;
    report(`${title}, 50 results, 95th percentile`, await timeQueries(server, queries(timedQueries)));
    report("The same in one repository of the 40", await timeQueries(server, queries(100), { repo: "repo7" }));
    const recall = await recallOf(server, queries(checkedQueries), embed, stored);
    report(`${title}: share of the ten nearest found`, `${(100 * recall).toFixed(1)}%`);
    assert.equal((await askDatabase(server, index)).length, bin ? 1 : 0, "The default PostgreSQL must lack pgvector");
    await server.stop();
  }
}
