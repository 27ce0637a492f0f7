import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { surveyIndex } from "@scipfed/scip";
import { get, repoPath } from "../support/requests.ts";
import { folderOf, type Inputs, Variants, zstd } from "./inputs.ts";
import { type Load, runLoad } from "./load.ts";
import { memoryBytes, processorClock } from "./processes.ts";
import { loadsOf } from "./queries.ts";
import { type Contender, cacheOff, changing, startAll, startBaseline, startOurs, stopAll, upload } from "./servers.ts";
import {
  alternate,
  compare,
  inTurn,
  medianOf,
  megabytes,
  ms,
  percentile,
  Rows,
  report,
  timed,
  times,
} from "./statistics.ts";

/** The two large uploads are long enough to vary little, and are repeated half as often. */
const fewer = (rounds: number) => Math.ceil(rounds / 2);

/** Adds to a row's name the least that its upload could take: decompressing the body and stepping over its fields. */
async function withFloor(work: string, body: Buffer): Promise<string> {
  async function* open() {
    yield body;
  }
  const scans = await alternate([body], 5, () => timed(() => surveyIndex({ open, limit: Infinity })));
  return `${work}; floor ${ms(medianOf(scans))}`;
}

/** Times an upload, and checks that the repository then has that commit and that many files. */
async function timeUpload(server: Contender, repo: string, body: Buffer, files: number, options): Promise<number> {
  // What another server still has to do after its reply must not fall into this one's time.
  await sleep(3000);
  const took = await timed(() => upload(server, repo, body, options));
  const { commit, stats } = await get(server, repoPath(repo, "meta"));
  if (server.isOurs) assert.deepEqual([commit, stats.files], [options.commit, files]);
  else assert.ok((await get(server, repoPath(repo, "files"), { limit: 1 })).files.length > 0);
  return took;
}

const deltaBody = (variants: Variants, step: number, folder = "") =>
  zstd(variants.edited(step, { alone: true, folder }));

function timeDeltas(
  servers: Contender[],
  repo: string,
  variants: Variants,
  files: number,
  rounds: number,
  folder = "",
) {
  return alternate(servers, rounds, (server, round) => {
    const body = deltaBody(variants, round + 1, folder);
    const options = { base: `c${round}`, commit: `c${round + 1}`, changes: changing(folder + variants.changedPath) };
    return timeUpload(server, repo, body, files, options);
  });
}

export async function measureUploads({ dense, broad }: Inputs, { rounds }) {
  const variants = new Variants(broad);
  const files = variants.fileCount;
  const kinds = [
    { input: dense, key: "dense", body: zstd(dense.raw), count: new Variants(dense).fileCount },
    { input: broad, key: "broad", body: zstd(broad.raw), count: files },
  ];

  const coldLabels = {
    dense: await withFloor(`The very first upload to a new server, ${dense.name}`, kinds[0].body),
    broad: await withFloor(`The second, ${broad.name}`, kinds[1].body),
  };
  const cold = new Rows();
  let servers: Contender[] = [];
  for (let round = 0; round < rounds; round++) {
    await stopAll(servers);
    servers = await startAll();
    for (const { key, body, count } of kinds) {
      const took = await inTurn(servers, round, (server) => timeUpload(server, key, body, count, { commit: "c0" }));
      cold.add(coldLabels[key], took, ms);
    }
  }
  cold.print();
  const clock = await processorClock(servers[0]);
  await sleep(3000);
  compare("Disk for those two", await alternate(servers, 1, (server) => server.diskBytes()), megabytes);

  for (const { input, key, body, count } of kinds) {
    // The rows below go on with three of these repositories.
    const first = await alternate(servers, Math.max(rounds, 3), (server, round) =>
      timeUpload(server, key + round, body, count, { commit: "c0" }),
    );
    compare(await withFloor(`First upload, ${input.name} (${megabytes(input.raw.length)})`, body), first, ms);
  }
  await sleep(3000);
  await upload(servers[0], "trailing", kinds[1].body);
  const before = clock();
  await sleep(4000);
  report(`Processor time in the 4 s after that reply`, ms(clock() - before));

  for (const [label, repo, make] of [
    ["one file changed", "broad0", (step) => variants.edited(step)],
    ["only the version changed", "broad1", (step) => variants.bumped(step)],
  ] as const) {
    const bodies = Array.from({ length: rounds }, (_, round) => zstd(make(round + 1)));
    const took = await alternate(servers, rounds, (server, round) =>
      timeUpload(server, repo, bodies[round], files, { commit: `c${round + 1}` }),
    );
    compare(await withFloor(`Full upload of ${broad.name}, ${label}`, bodies[0]), took, ms);
  }
  const delta = await timeDeltas(servers, "broad2", variants, files, rounds);
  compare(await withFloor(`Delta of one file, ${broad.name}`, deltaBody(variants, 1)), delta, ms);
  await stopAll(servers);
}

export async function measureTenfold({ broad }: Inputs, { rounds }) {
  const variants = new Variants(broad);
  const raw = await variants.multiplied(10);
  const [body, files] = [zstd(raw), variants.fileCount];
  const [took, peaks] = [[], []];
  let servers: Contender[] = [];
  for (let round = 0; round < fewer(rounds); round++) {
    await stopAll(servers);
    servers = await startAll();
    took.push(await inTurn(servers, round, (server) => timeUpload(server, "ten", body, files * 10, { commit: "c0" })));
    peaks.push(servers.map(({ pid }) => memoryBytes(pid, "VmHWM")));
  }
  compare(await withFloor(`${broad.name} ten times over (${megabytes(raw.length)})`, body), took, ms);
  compare("Its peak memory, PostgreSQL aside", peaks, megabytes);

  // A large upload's thread is replaced, and the rows below are of threads that have run before.
  for (const server of servers) await upload(server, "warm", zstd(broad.raw));
  const [ours] = servers;
  const single = await alternate([ours], 3, (server, round) =>
    timeUpload(server, `one${round}`, zstd(broad.raw), files, { commit: "c0" }),
  );
  report("Its time over that of one copy", times(medianOf(took) / medianOf(single)));
  const delta = await timeDeltas(servers, "ten", variants, files * 10, rounds, folderOf(0));
  compare(await withFloor("Delta of one file there", deltaBody(variants, 1)), delta, ms);
  const singleDelta = await timeDeltas([ours], "one0", variants, files, rounds);
  report("Its time over that in one copy", times(medianOf(delta) / medianOf(singleDelta)));
  await stopAll(servers);
}

const uploadLimit = 524_288_000;

/** Every other request is for the references to a random function. */
async function mixedLoad(server: Contender, repo: string): Promise<Load> {
  const loads = Object.values(await loadsOf(server, repo));
  return {
    paths: loads[0].paths.flatMap((path, at) => [path, loads[1 + (at % 3)].paths[0]]),
    check: (data, path) => loads.find(({ paths }) => paths.includes(path)).check(data, path),
  };
}

export async function measureLimit({ broad }: Inputs, { rounds }) {
  const settings = { toml: cacheOff, env: { NODE_OPTIONS: "--max-old-space-size=1024" } };
  const variants = new Variants(broad);
  const copies = Math.floor(uploadLimit / (broad.raw.length * 1.005));
  const raw = await variants.multiplied(copies);
  const body = zstd(raw);

  async function measure(server: Contender): Promise<number[]> {
    await upload(server, "one", zstd(broad.raw));
    const mixed = await mixedLoad(server, "one");
    const took = await timeUpload(server, "limit", body, variants.fileCount * copies, { commit: "c0" });
    const peak = memoryBytes(server.pid, "VmHWM");
    const latencies = await runLoad(server, mixed, upload(server, "again", body));
    await server.stop();
    return [took, peak, percentile(latencies, 0.99)];
  }

  const label = await withFloor(`An index of ${megabytes(raw.length)}, heap capped at 1 GB`, body);
  const rows = new Rows();
  for (let round = 0; round < fewer(rounds); round++) {
    const figures = await inTurn([await startOurs(settings), ...(await startBaseline(settings))], round, measure);
    const column = (at: number) => figures.map((each) => each[at]);
    rows.add(label, column(0), ms);
    rows.add("Its peak memory, PostgreSQL aside", column(1), megabytes);
    rows.add("Queries during such an upload, 16 at a time, cache off: 99th percentile", column(2), ms);
  }
  rows.print();
}
