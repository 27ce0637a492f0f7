import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { get, repoPath } from "../support/requests.ts";
import { type Inputs, Variants, zstd } from "./inputs.ts";
import { runLoad } from "./load.ts";
import { memoryBytes, processorClock } from "./processes.ts";
import { loadsOf } from "./queries.ts";
import { type Contender, cacheOff, changing, startOurs, startPeer, upload } from "./servers.ts";
import { alternate, compare, megabytes, ms, percentile, report, timed, times } from "./statistics.ts";

const rounds = 5;

/** Times an upload, and checks that the repository then has that commit and that many files. */
async function timeUpload(server: Contender, repo: string, body: Buffer, files: number, options): Promise<number> {
  // What the other server still has to do after its reply must not fall into this one's time.
  await sleep(3000);
  const took = await timed(() => upload(server, repo, body, options));
  const { commit, stats } = await get(server, repoPath(repo, "meta"));
  if (server.isOurs) assert.deepEqual([commit, stats.files], [options.commit, files]);
  else assert.ok((await get(server, repoPath(repo, "files"), { limit: 1 })).files.length > 0);
  return took;
}

const fileCount = ({ index }: Variants) => new Set(index.documents.map(({ relativePath }) => relativePath)).size;

function timeDeltas(servers: Contender[], repo: string, variants: Variants, files: number, folder = "") {
  return alternate(servers, rounds, (server, round) => {
    const body = zstd(variants.edited(round + 1, { alone: true, folder }));
    const options = { base: `c${round}`, commit: `c${round + 1}`, changes: changing(folder + variants.changedPath) };
    return timeUpload(server, repo, body, files, options);
  });
}

export async function measureUploads({ dense, broad }: Inputs) {
  const servers = [await startOurs(), ...(await startPeer())];
  const variants = new Variants(broad);
  const files = fileCount(variants);
  const kinds = [
    { input: dense, key: "dense", body: zstd(dense.raw), count: fileCount(new Variants(dense)) },
    { input: broad, key: "broad", body: zstd(broad.raw), count: files },
  ];

  const clock = await processorClock(servers[0]);
  for (const { input, key, body, count } of kinds) {
    const label = key === "dense" ? "The very first upload to a new server" : "The second";
    const once = await alternate(servers, 1, (server) => timeUpload(server, key, body, count, { commit: "c0" }));
    compare(`${label}, ${input.name} (one run)`, once, ms);
  }
  await sleep(3000);
  compare("Disk for those two", await alternate(servers, 1, (server) => server.diskBytes()), megabytes);

  let first: number[];
  for (const { input, key, body, count } of kinds) {
    first = await alternate(servers, rounds, (server, round) =>
      timeUpload(server, key + round, body, count, { commit: "c0" }),
    );
    compare(`First upload, ${input.name} (${megabytes(input.raw.length)})`, first, ms);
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
    compare(`Full upload of ${broad.name}, ${label}`, took, ms);
  }
  const delta = await timeDeltas(servers, "broad2", variants, files);
  compare(`Delta of one file, ${broad.name}`, delta, ms);
  await Promise.all(servers.map((server) => server.stop()));
  await measureTenfold(variants, broad.name, first[0], delta[0]);
}

async function measureTenfold(variants: Variants, name: string, singleMs: number, deltaMs: number) {
  const servers = [await startOurs(), ...(await startPeer())];
  const raw = variants.multiplied(10);
  const [body, files] = [zstd(raw), fileCount(variants) * 10];
  const took = await alternate(servers, 1, (server) => timeUpload(server, "ten", body, files, { commit: "c0" }));
  compare(`${name} ten times over (${megabytes(raw.length)}, one run)`, took, ms);
  report("Its time over that of one copy", times(took[0] / singleMs));
  compare(
    "Its peak memory, PostgreSQL aside",
    servers.map(({ pid }) => memoryBytes(pid, "VmHWM")),
    megabytes,
  );
  // The single copy's deltas met a thread that had run before, too.
  await upload(servers[0], "one", zstd(variants.renamed(0)));
  const delta = await timeDeltas(servers, "ten", variants, files, "c0/");
  compare("Delta of one file there", delta, ms);
  report("Its time over that in one copy", times(delta[0] / deltaMs));
  await Promise.all(servers.map((server) => server.stop()));
}

const uploadLimit = 524_288_000;

export async function measureLimit({ broad }: Inputs) {
  const server = await startOurs({ toml: cacheOff, env: { NODE_OPTIONS: "--max-old-space-size=1024" } });
  const variants = new Variants(broad);
  await upload(server, "one", zstd(broad.raw));
  const loads = Object.values(await loadsOf(server, "one"));
  const check = (data, path) => loads.find(({ paths }) => paths.includes(path)).check(data, path);
  const mixed = { paths: loads[0].paths.flatMap((path, at) => [path, loads[1 + (at % 3)].paths[0]]), check };
  const copies = Math.floor(uploadLimit / (broad.raw.length * 1.005));
  const raw = variants.multiplied(copies);
  const body = zstd(raw);

  const took = await timeUpload(server, "limit", body, fileCount(variants) * copies, { commit: "c0" });
  report(`An index of ${megabytes(raw.length)}, heap capped at 1 GB (one run)`, ms(took));
  report("Its peak memory, PostgreSQL aside", megabytes(memoryBytes(server.pid, "VmHWM")));
  const latencies = await runLoad(server, mixed, upload(server, "again", body));
  report(
    `Queries during such an upload, 16 at a time, cache off: 99th percentile of ${latencies.length}`,
    ms(percentile(latencies, 0.99)),
  );
  await server.stop();
}
