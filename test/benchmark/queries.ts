import assert from "node:assert/strict";
import { getAll, repoPath, withQuery } from "../support/requests.ts";
import { type Inputs, Variants, zstd } from "./inputs.ts";
import { type Load, requestsPerSecond } from "./load.ts";
import {
  baseline,
  type Contender,
  cacheOff,
  changing,
  startBaseline,
  startCkb,
  startOurs,
  stopAll,
  upload,
} from "./servers.ts";
import { alternate, chooser, compare, meanRatio, medianOf, ms, perSecond, Rows, report } from "./statistics.ts";

/** Short turns keep both sides under the same conditions, and leave no server idle long enough to rest. */
const turnSeconds = 0.5;
const turnsPerRound = 4;

/** The requests that CKB answers too. `ours` says which functions the repository refers to. */
export async function loadsOf(ours: Contender, repo: string): Promise<Record<string, Load>> {
  const refs = await getAll(ours, repoPath(repo, "refs"), { limit: 10_000 });
  const functions = [...new Set(refs.map((ref) => ref.to_symbol_id))].filter((id) => id.endsWith(")."));
  const pick = chooser(1);
  const shuffled = functions.map(() => pick(functions));
  const sized = (route, limit): Load => ({
    paths: [withQuery(repoPath(repo, route), { limit })],
    check: (data) => assert.equal(data[route].length, limit),
  });
  return {
    "`refs` to a random function": {
      paths: shuffled.map((to_symbol_id) => withQuery(repoPath(repo, "refs"), { to_symbol_id, limit: 100 })),
      check(data, path) {
        const wanted = new URLSearchParams(path.split("?")[1]).get("to_symbol_id");
        // CKB keeps no reference that it does not take for a call, and so has none for some.
        for (const ref of data.refs ?? []) assert.equal(ref.to_symbol_id, wanted);
        if (data.refs?.length === 0 || !data.refs) assert.ok(process.env.CKB_BIN, path);
      },
    },
    "`refs?limit=1000`": sized("refs", 1000),
    "`files?limit=100`": sized("files", 100),
    "`meta`": { paths: [repoPath(repo, "meta")], check: (data) => assert.equal(data.id, repo) },
  };
}

async function warmUp(runs: [Contender, Load][], seconds: number) {
  for (const [server, load] of runs) await requestsPerSecond(server, load, seconds);
}

/** Each run's requests per second, over one round. */
async function throughputs(runs: [Contender, Load][]): Promise<number[]> {
  const turns = await alternate(runs, turnsPerRound, ([server, load]) => requestsPerSecond(server, load, turnSeconds));
  return runs.map((_, at) => turns.reduce((sum, scores) => sum + scores[at], 0) / turnsPerRound);
}

/** Every round has new servers, because two processes of one build differ by how V8 happened to compile them. */
export async function measureQueries({ broad }: Inputs, { rounds }) {
  const body = zstd(broad.raw);
  const rows = new Rows();
  let builds: { folder: string; program?: string }[];
  for (let round = 0; round < rounds; round++) {
    const cached = [await startOurs(), ...(await startBaseline())];
    const uncached = [await startOurs({ toml: cacheOff }), ...(await startBaseline({ toml: cacheOff }))];
    const servers = [...cached, ...uncached, ...(await startCkb())];
    builds = cached.map(({ folder }, at) => ({ folder, program: at === 0 ? undefined : baseline }));
    for (const server of servers) await upload(server, "broad", body);
    // A server's first requests shape its compiled code, so the two builds get the same ones.
    let loads: Record<string, Load>;
    for (const server of servers.filter(({ isOurs }) => isOurs)) loads = await loadsOf(server, "broad");
    for (const [at, [label, load]] of Object.entries(loads).entries()) {
      const runs = servers.map((server): [Contender, Load] => [server, load]);
      await warmUp(runs, at === 0 ? 3 : 1);
      const scores = await throughputs(runs);
      // CKB runs with its default settings only, so its one score stands in both rows.
      const without = (left: Contender[]) => scores.filter((_, place) => !left.includes(servers[place]));
      rows.add(`${label}, warm`, without(uncached), perSecond);
      rows.add(`${label}, cache off`, without(cached), perSecond);
    }
    await stopAll(servers);
  }
  rows.print();

  const restarts = await alternate(builds, 3 * rounds, async (build) => {
    const started = performance.now();
    const server = await startOurs(build);
    const took = performance.now() - started;
    await server.stop();
    return took;
  });
  compare("Restart to ready, embedded", restarts, ms);
}

export async function measureHistory({ broad }: Inputs, { rounds }) {
  const server = await startOurs({ toml: cacheOff });
  const variants = new Variants(broad);
  for (const repo of ["plain", "aged"]) await upload(server, repo, zstd(broad.raw), { commit: "c0" });
  for (let step = 1; step < 60; step++) {
    const query = step < 50 ? {} : { branch: `b${step}` };
    const options = {
      base: `c${Math.min(step - 1, 49)}`,
      commit: `c${step}`,
      changes: changing(variants.changedPath),
      query,
    };
    await upload(server, "aged", zstd(variants.edited(step, { alone: true })), options);
  }
  assert.equal((await getAll(server, "/v1/snapshots", { repo: "aged" })).length, 60);

  const loads = await Promise.all(["aged", "plain"].map((repo) => loadsOf(server, repo)));
  for (const label of Object.keys(loads[0]).slice(0, 3)) {
    const runs = loads.map((each): [Contender, Load] => [server, each[label]]);
    await warmUp(runs, 3);
    const scores = [];
    while (scores.length < rounds) scores.push(await throughputs(runs));
    report(
      `${label}, cache off, with 50 snapshots and 10 branches`,
      `${perSecond(medianOf(scores))}; ${meanRatio(scores.map(([aged, plain]) => aged / plain))} that with none`,
    );
  }
  await server.stop();
}
