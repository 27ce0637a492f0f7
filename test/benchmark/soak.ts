import { setTimeout as sleep } from "node:timers/promises";
import { get, getAll, repoPath, uploadEnded } from "../support/requests.ts";
import { questionsAbout, study } from "./fleet/questions.ts";
import { type Inputs, Variants, zstd } from "./inputs.ts";
import { memoryBytes, openFiles } from "./processes.ts";
import { askDatabase, type Contender, changing, startOurs, upload } from "./servers.ts";
import { chooser, median, megabytes, report } from "./statistics.ts";
import { type TableSpace, tableSpaceMeter } from "./table-space.ts";

/** A short retention keeps the collector at work, and small caches are full early, so that any growth is a leak. */
const toml = `[retention]
snapshots = 5
interval_seconds = 5
grace_seconds = 10
[cache]
document_mb = 32
response_mb = 8
`;

/** Of the thread that answers queries, which holds the caches: its heap and buffers, with garbage not yet collected. */
async function heapBytes(server: Contender): Promise<number> {
  const text = await (await server.fetch("/metrics")).text();
  const read = (name) => Number(new RegExp(`^nodejs_${name}_bytes (\\d+)`, "m").exec(text)[1]);
  return read("heap_size_used") + read("external_memory");
}

/** One figure for each fifth of the run. */
function byFifth<Sample>(samples: Sample[], read: (sample: Sample) => number, summarise = median): number[] {
  return [0, 1, 2, 3, 4].map((fifth) =>
    summarise(samples.filter((_, at) => Math.floor((at * 5) / samples.length) === fifth).map(read)),
  );
}

/** Vacuum comes about once a minute, so even a level size swings by about this share from one fifth to another. */
const levelGrowth = 0.05;

/** The first two fifths are left out, since the tables first grow to hold what dies between two vacuums. */
function reportLevelling(samples: TableSpace[]) {
  const fifths = byFifth(samples, ({ live, indexes, dead }) => live + indexes + dead);
  report("All but the records, median of each fifth", fifths.map(megabytes).join(", "));
  const growth = fifths[4] / fifths[2] - 1;
  const verdict = growth <= levelGrowth ? "Yes" : "No";
  report("Does that level off?", `${verdict}: ${(growth * 100).toFixed(1)}% from the third fifth to the last`);
  const grown = Object.keys(samples[0].rest).map((table) => {
    const sizes = byFifth(samples, ({ rest }) => rest[table]);
    return { table, bytes: sizes[4] - sizes[2] };
  });
  const most = grown.sort((a, b) => b.bytes - a.bytes).slice(0, 3);
  report(
    "The tables that grew most meanwhile",
    most.map(({ table, bytes }) => `${table} ${megabytes(bytes)}`).join(", "),
  );
}

/** Uploads of every kind, deletions and queries, all at once. */
export async function measureSoak({ small }: Inputs, { minutes }) {
  const server = await startOurs({ toml });
  const variants = small.map((input) => new Variants(input));
  for (const { name, raw } of small) await upload(server, name, zstd(raw), { commit: "c0" });
  const names = small.map(({ name }) => name);
  const questions = Object.values(questionsAbout(server, await study(server, names)));
  const measureTables = await tableSpaceMeter(server);
  const pick = chooser(3);
  const counts = { uploads: 0, queries: 0, errors: 0 };
  const end = Date.now() + minutes * 60_000;

  async function repeat(kind: "uploads" | "queries", work: (step: number) => Promise<unknown>) {
    for (let step = 0; Date.now() < end; step++, counts[kind]++) {
      await work(step).catch((error) => counts.errors++ < 5 && console.error(error));
    }
  }
  async function change(step: number) {
    const [at, round] = [step % small.length, Math.floor(step / small.length)];
    const delta = round % 3 > 0 && { base: `c${round}`, changes: changing(variants[at].changedPath) };
    const body = zstd(variants[at].edited(round + 1, { alone: !!delta }));
    const reply = await upload(server, names[at], body, { ...delta, commit: `c${round + 1}`, queued: round % 2 === 0 });
    const { state } = reply.state === "queued" ? await uploadEnded(server, reply.upload_id) : reply;
    if (state !== "succeeded") throw new Error(`An upload ended as ${state}`);
  }
  async function comeAndGo(step: number) {
    await upload(server, "passing", zstd(pick(variants).renamed(1 + (step % 1000))));
    await getAll(server, repoPath("passing", "refs"));
    await (await server.fetch("/v1/export?repo=passing")).arrayBuffer();
    await server.fetch(repoPath("passing"), { method: "DELETE" });
    await sleep(500);
  }
  const samples = [];
  async function watch() {
    for (; Date.now() < end; await sleep(4000)) {
      const [{ count }] = await askDatabase(
        server,
        "select count(*) from pg_stat_activity where backend_type = 'client backend'",
      );
      samples.push({
        uploads: counts.uploads,
        heap: await heapBytes(server),
        memory: memoryBytes(server.pid, "VmRSS"),
        connections: count,
        ...openFiles(server.pid),
        ...(await measureTables()),
      });
    }
  }
  const browse = () => get(server, repoPath(pick(names), pick(["files", "symbols", "refs", "callgraph"])));
  const asking = Array.from({ length: 4 }, () => repeat("queries", () => pick([...questions, browse])()));
  await Promise.all([repeat("uploads", change), repeat("uploads", comeAndGo), watch(), ...asking]);

  report(
    `Mixed work for ${minutes} min`,
    `${counts.uploads} uploads, ${counts.queries} queries, ${counts.errors} errors`,
  );
  const lowest = (values) => Math.min(...values);
  const gain = (values) => values.at(-1) - values[0];
  for (const [key, label, summarise, show] of [
    // Dead rows follow the rate of uploads, so the tables' sizes compare only if this is steady.
    ["uploads", "Uploads", gain, String],
    ["memory", "Resident memory, median", median, megabytes],
    ["heap", "Heap and buffers, lowest", lowest, megabytes],
    ["connections", "Database connections, median", median, String],
    ["all", "Open files, median", median, String],
    ["temporary", "Temporary files, median", median, String],
    ["records", "Records of uploads, jobs and audit events, median", median, megabytes],
    ["live", "Live rows of the code indexes, median", median, megabytes],
    ["indexes", "PostgreSQL's indexes on those rows, median", median, megabytes],
    ["dead", "Dead rows and free space, median", median, megabytes],
  ] as const) {
    const fifths = byFifth(samples, (sample) => sample[key], summarise);
    report(`${label} of each fifth`, fifths.map(show).join(", "));
  }
  reportLevelling(samples);
  const { stderr } = await server.stop();
  if (counts.errors === 0) return;
  const logged = stderr.split("\n").filter((line) => line.includes('"level":"error"'));
  throw new Error(["The mixed run had errors", ...logged.slice(0, 5)].join("\n"));
}
