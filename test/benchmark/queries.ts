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
  startOurs,
  startPeer,
  upload,
} from "./servers.ts";
import { alternate, chooser, compare, ms, perSecond, report, times } from "./statistics.ts";

const rounds = 5;
const seconds = 2;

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

/** Each has a round to warm up in. */
async function throughputs(runs: [Contender, Load][]) {
  for (const [server, load] of runs) await requestsPerSecond(server, load, 3);
  return alternate(runs, rounds, ([server, load]) => requestsPerSecond(server, load, seconds));
}

export async function measureQueries({ broad }: Inputs) {
  const servers = [
    await startOurs(),
    await startOurs({ toml: cacheOff }),
    ...(await startPeer()),
    ...(await startBaseline({ toml: cacheOff })),
  ];
  for (const server of servers) await upload(server, "broad", zstd(broad.raw));
  for (const [label, load] of Object.entries(await loadsOf(servers[0], "broad"))) {
    const [warm, uncached, theirs, theirsUncached = theirs] = await throughputs(
      servers.map((server) => [server, load]),
    );
    compare(`${label}, warm`, [warm, theirs], perSecond);
    compare(`${label}, cache off`, [uncached, theirsUncached], perSecond);
  }
  await Promise.all(servers.map((server) => server.stop()));

  const builds = [
    { folder: servers[0].folder },
    ...(baseline ? [{ folder: servers[2].folder, program: baseline }] : []),
  ];
  const restarts = await alternate(builds, rounds, async (build) => {
    const started = performance.now();
    const server = await startOurs(build);
    const took = performance.now() - started;
    await server.stop();
    return took;
  });
  compare("Restart to ready, embedded", restarts, ms);
}

export async function measureHistory({ broad }: Inputs) {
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
    const [aged, plain] = await throughputs(loads.map((each) => [server, each[label]]));
    report(
      `${label}, cache off, with 50 snapshots and 10 branches`,
      `${perSecond(aged)}; ${times(aged / plain)} that with none`,
    );
  }
  await server.stop();
}
