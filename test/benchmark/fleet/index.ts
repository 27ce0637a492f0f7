import assert from "node:assert/strict";
import { resolve } from "node:path";
import { get, getAll, readerOf } from "../../support/requests.ts";
import type { Inputs } from "../inputs.ts";
import { memoryBytes } from "../processes.ts";
import { baseline, type Contender, stopAll } from "../servers.ts";
import {
  alternate,
  compare,
  inTurn,
  meanRatio,
  median,
  megabytes,
  ms,
  percentile,
  report,
  timed,
} from "../statistics.ts";
import { claimFolder, fill, startFleetServer } from "./database.ts";
import { questionsAbout, study } from "./questions.ts";
import { type Fleet, libraries, planFleet, teams } from "./repositories.ts";

const studiedRepositories = 250;

/** A round of one row ends after this many requests to each server, or else after this long for each. */
const requestsPerRound = 200;
const roundMs = 1600;

/** Each server gets the same requests, one at a time. The first round only warms up. */
async function reportLatencies(work: string, asks: (() => Promise<unknown>)[], rounds: number) {
  const turnsByRound: number[][][] = [];
  while (turnsByRound.length <= rounds) {
    const turns = [];
    const end = performance.now() + roundMs * asks.length;
    while (turns.length < requestsPerRound && performance.now() < end)
      turns.push(await inTurn(asks, turns.length, timed));
    turnsByRound.push(turns);
  }
  const measured = turnsByRound.slice(1);
  const timesOf = (turns: number[][], at: number) => turns.map((took) => took[at]);
  const [ours, theirs] = asks.map((_, at) => {
    const all = timesOf(measured.flat(), at);
    return `${ms(percentile(all, 0.95))} (median ${ms(median(all))}, of ${all.length})`;
  });
  const ratioIn = (turns) => percentile(timesOf(turns, 1), 0.95) / percentile(timesOf(turns, 0), 0.95);
  report(`${work}, 95th percentile`, ours, ...(theirs ? [theirs, meanRatio(measured.map(ratioIn))] : []));
}

/** Times every page of the popular symbol's references, and checks how many each repository has. */
async function reportPopular(who: string, servers, { repositories, popular }: Fleet, mayRead, rounds: number) {
  const users = repositories.filter(({ id, popularUses }) => popularUses > 0 && mayRead(id));
  if (users.length === 0) return;
  async function listAll(server): Promise<number> {
    let found = [];
    const took = await timed(async () => {
      found = await getAll(server, "/v1/references", { repo: users[0].id, symbol: popular });
    });
    // An earlier build may find fewer.
    if (server !== servers[0]) return took;
    const counts = new Map<string, number>();
    for (const { repo_id } of found) counts.set(repo_id, (counts.get(repo_id) ?? 0) + 1);
    // The libraries are as they were indexed, and may also spell the symbol in other ways.
    const planned = users.filter(({ id }) => !id.startsWith(`${libraries}/`));
    const copies = [...counts].filter(([id]) => !id.startsWith(`${libraries}/`));
    assert.deepEqual(new Map(copies), new Map(planned.map(({ id, popularUses }) => [id, popularUses])));
    return took;
  }
  const work = `Every reference to a symbol that ${users.length.toLocaleString("en-US")} repositories use, ${who}`;
  compare(`${work}, first time`, await alternate(servers, 1, listAll), ms);
  compare(`${work}, again`, await alternate(servers, Math.min(rounds, 3), listAll), ms);
}

export async function measureFleet({ all }: Inputs, { rounds, repositories, keep }) {
  const fleet = planFleet(all, repositories);
  const builds = [undefined, ...(baseline ? [baseline] : [])];
  let servers: Contender[] = [];
  for (const program of builds) {
    // An earlier build cannot open this one's database.
    const folder = keep && resolve(keep) + (program ? "-baseline" : "");
    if (folder) claimFolder(folder, all, repositories);
    servers.push(await startFleetServer(folder, program));
    await fill(servers.at(-1), fleet);
  }

  // Both builds are asked about what the baseline resolves, which may be less. Both tokens can read all of that.
  const team = `${teams[0]}/`;
  const ids = fleet.repositories.map(({ id }) => id);
  const limited = (server) => readerOf(server, `${libraries}/*`, `${team}*`);
  const studied = ids.filter((id) => id.startsWith(team)).slice(0, studiedRepositories);
  if (studied.length === 0) throw new Error(`The section fleet needs more than ${ids.length} repositories`);
  const subjects = await study(await limited(servers.at(-1)), studied);

  // A restart empties the caches of what was uploaded and studied.
  await stopAll(servers);
  const restarted = [];
  const restart = (at: number) =>
    timed(async () => restarted.push(await startFleetServer(servers[at].folder, builds[at])));
  const size = `${ids.length.toLocaleString("en-US")} repositories`;
  compare(`${size}: restart to ready`, await alternate([...servers.keys()], 1, restart), ms);
  servers = restarted;
  for (const mode of ["name", "text"]) {
    const searchOn = (server) => timed(() => get(server, "/v1/search", { q: subjects.names[0], mode }));
    compare(`The first search by ${mode} after it`, await alternate(servers, 1, searchOn), ms);
  }

  const callers = [
    { who: "admin", asked: servers, mayRead: () => true },
    {
      who: "a token for the libraries and a tenth of the rest",
      asked: await Promise.all(servers.map(limited)),
      mayRead: (id: string) => id.startsWith(team) || id.startsWith(`${libraries}/`),
    },
  ];
  for (const [seed, { who, asked, mayRead }] of callers.entries()) {
    const questions = asked.map((server) => questionsAbout(server, subjects, { seed, mayRead }));
    for (const label of Object.keys(questions[0])) {
      await reportLatencies(
        `${label}, ${who}`,
        questions.map((each) => each[label]),
        rounds,
      );
    }
    await reportPopular(who, asked, fleet, mayRead, rounds);
  }
  const listAll = (server) =>
    timed(async () => assert.equal((await get(server, "/index/repos")).repos.length, ids.length));
  compare("`/index/repos`, which lists them all", await alternate(servers, rounds, listAll), ms);
  compare("Peak memory, PostgreSQL aside", [servers.map(({ pid }) => memoryBytes(pid, "VmHWM"))], megabytes);
  compare("Tables and indexes", [await Promise.all(servers.map((server) => server.diskBytes()))], megabytes);
  await stopAll(servers);
}
