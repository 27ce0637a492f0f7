import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { getAll, repoPath, withQuery } from "../support/requests.ts";
import { type Inputs, zstd } from "./inputs.ts";
import { type Load, runLoad } from "./load.ts";
import { databaseClock, processorTime } from "./processes.ts";
import { loadsOf } from "./queries.ts";
import { type Contender, cacheOff, startIndexServer, startOurs, stopAll, upload } from "./servers.ts";
import { chooser, inTurn, meanRatio, median, perSecond, report } from "./statistics.ts";

/** In all, however many processes share them. */
const connections = 32;
const turnMs = 1500;

/** A cheap query that asks PostgreSQL, one that only the process works on, and one that is much work for both. */
async function loadsOn(server: Contender, repo: string): Promise<Record<string, Load>> {
  const [lookUp, list] = Object.entries(await loadsOf(server, repo));
  const symbols = await getAll(server, repoPath(repo, "symbols"), { limit: 10_000 });
  const names = symbols.filter(({ kind, name }) => /class|function|method/.test(kind) && /^\w+$/.test(name));
  const pick = chooser(2);
  const search: Load = {
    paths: Array.from({ length: 2000 }, () => withQuery("/v1/search", { q: pick(names).name })),
    check: ({ results }, path) =>
      assert.ok(path.toLowerCase().endsWith(`=${results[0].symbol.name.toLowerCase()}`), path),
  };
  return { ...Object.fromEntries([lookUp, list]), "Search for a random name": search };
}

/** The requests per second of one turn, and how many cores each clock's processes kept busy. */
async function takeTurn(servers: Contender[], load: Load, clocks: (() => number)[]) {
  const [started, before] = [performance.now(), clocks.map((clock) => clock())];
  const until = sleep(turnMs);
  const answered = await Promise.all(
    servers.map((server) => runLoad(server, load, until, connections / servers.length)),
  );
  const took = performance.now() - started;
  return {
    rate: (1000 * answered.flat().length) / took,
    cores: clocks.map((clock, at) => (clock() - before[at]) / took),
  };
}

/** Uncached queries with one index-server process and with two, on one database. */
export async function measureIndexServers({ broad }: Inputs, { rounds }) {
  const owner = await startOurs({ toml: cacheOff });
  await upload(owner, "broad", zstd(broad.raw));
  const both = [await startIndexServer(owner), await startIndexServer(owner)];
  const clocks = [
    ...both.map(
      ({ pid }) =>
        () =>
          processorTime(pid),
    ),
    await databaseClock(owner),
    () => processorTime(process.pid),
  ];
  for (const [label, load] of Object.entries(await loadsOn(owner, "broad"))) {
    for (let turn = 0; turn < 3; turn++) await takeTurn(both, load, clocks);
    const turns = [];
    while (turns.length < rounds) {
      turns.push(await inTurn([both.slice(0, 1), both], turns.length, (servers) => takeTurn(servers, load, clocks)));
    }
    for (const [at, processes] of ["one process", "two processes"].entries()) {
      const [first, second, database, generator] = clocks.map((_, clock) =>
        median(turns.map((turn) => turn[at].cores[clock])).toFixed(2),
      );
      const gain = at === 0 ? "" : `, ${meanRatio(turns.map(([one, two]) => two.rate / one.rate))} that of one`;
      const cores = `${at === 0 ? first : `${first} and ${second}`} in scipfed, ${database} in PostgreSQL, ${generator} in the load generator`;
      report(
        `${label}, cache off, ${processes}`,
        `${perSecond(median(turns.map((turn) => turn[at].rate)))}${gain}. Busy cores: ${cores}`,
      );
    }
  }
  await stopAll(both);
  await owner.stop();
}
