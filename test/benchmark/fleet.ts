import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { get, getAll, repoPath, resolveIds } from "../support/requests.ts";
import { type Inputs, Variants, zstd } from "./inputs.ts";
import { type Contender, cacheOff, startBaseline, startOurs, stopAll, upload } from "./servers.ts";
import {
  alternate,
  chooser,
  compare,
  medianOf,
  ms,
  percentile,
  type Rounds,
  report,
  timed,
  times,
} from "./statistics.ts";

const commonNames = ["map", "get", "filter", "Request", "close", "update", "create", "read"];
const requestsPerRound = 200;

/** What to ask about one project, whose copies are the fleet's repositories. */
async function studyProject(server: Contender, repo: string) {
  const symbols = (await getAll(server, repoPath(repo, "symbols"))).filter(
    ({ kind }) => !/parameter|module/.test(kind),
  );
  const used = [...new Set((await getAll(server, repoPath(repo, "refs"))).map((ref) => ref.to_symbol_id))];
  const resolved = (await resolveIds(server, repo, used)).filter(({ definitions }) => definitions.length > 0);
  const outside = resolved.filter(({ definitions }) => definitions[0].repo_id !== repo).map(({ id }) => id);
  return {
    symbols,
    outside,
    common: resolved.filter(({ definitions }) => commonNames.includes(definitions[0].symbol.name)),
  };
}

/** By label: a function that makes one random request, and checks its answer. `studiedOn` says what there is to ask. */
export async function questionsFor(
  server: Contender,
  projects: string[],
  copiesOf: (project: string) => string[],
  studiedOn = server,
) {
  const studied = [];
  for (const project of projects) studied.push({ project, ...(await studyProject(studiedOn, copiesOf(project)[0])) });
  const users = studied.filter(({ outside }) => outside.length > 0);
  const names = studied
    .flatMap(({ symbols }) => symbols.map(({ name }) => name))
    .filter((name) => /^\w{6,}$/.test(name));
  const common = studied.flatMap(({ project, common }) =>
    common.map(({ id }) => ({ repo: copiesOf(project)[0], symbol: id })),
  );
  const pick = chooser(7);
  const search = async (q, mode?) => assert.ok((await get(server, "/v1/search", { q, mode })).results.length > 0, q);
  const references = async (target) => assert.ok((await get(server, "/v1/references", target)).references.length > 0);
  const across = {
    async "Resolve, 20 ids of another repository"() {
      const { project, outside } = pick(users);
      const results = await resolveIds(
        server,
        pick(copiesOf(project)),
        Array.from({ length: 20 }, () => pick(outside)),
      );
      assert.ok(results.every(({ definitions }) => definitions.length > 0));
    },
    "References, first page, a shared library's symbol"() {
      const { project, outside } = pick(users);
      return references({ repo: pick(copiesOf(project)), symbol: pick(outside) });
    },
  };
  return {
    "Search, a common name such as `map`": () => search(pick(commonNames)),
    "Search, a random name or a piece of one": () => search(pick(names).slice(pick([0, 0, 1]), pick([5, 99, 99]))),
    "Search, text": () => search(`${pick(commonNames)} ${pick(names)}`, "text"),
    ...(users.length > 0 && across),
    ...(common.length > 0 && { "References, first page, a common name": () => references(pick(common)) }),
  };
}

/** Each server's 95th percentile in each round, after one to warm up in. They get the same requests, one at a time. */
async function latenciesOf(asks: (() => Promise<unknown>)[], rounds: number): Promise<Rounds> {
  const percentiles = [];
  while (percentiles.length <= rounds) {
    const turns = await alternate(asks, requestsPerRound, timed);
    const timesOf = (at: number) => turns.map((took) => took[at]);
    percentiles.push(asks.map((_, at) => percentile(timesOf(at), 0.95)));
  }
  return percentiles.slice(1);
}

/** Copies of the small indexes. Each copy is a package of its own, and uses the libraries that the original does. */
export async function measureFleet({ small }: Inputs, { rounds }) {
  const servers = [await startOurs({ toml: cacheOff }), ...(await startBaseline({ toml: cacheOff }))];
  const variants = small.map((input) => new Variants(input));
  const copies = new Map(small.map(({ name }): [string, string[]] => [name, []]));
  const results = new Map<string, Rounds[]>();
  let loaded = 0;
  for (const size of [100, 1000]) {
    async function load() {
      while (loaded < size) {
        const [at, copy] = [loaded % small.length, Math.floor(loaded++ / small.length)];
        const repo = `${small[at].name}/${copy}`;
        copies.get(small[at].name).push(repo);
        const body = zstd(variants[at].renamed(copy));
        for (const server of servers) await upload(server, repo, body);
      }
    }
    await Promise.all([load(), load()]);
    await sleep(15_000);
    // Both builds are asked about what the baseline resolves, which may be less.
    const questions = await Promise.all(
      servers.map((server) =>
        questionsFor(server, [...copies.keys()], (project) => copies.get(project), servers.at(-1)),
      ),
    );
    for (const label of Object.keys(questions[0])) {
      const asks = questions.map((each) => each[label]);
      results.set(label, [...(results.get(label) ?? []), await latenciesOf(asks, rounds)]);
    }
  }
  for (const [label, [few, many]] of results) {
    compare(`${label}: 1,000 repositories, cache off, 95th percentile`, many, ms);
    report("Its time over that with 100", times(medianOf(many) / medianOf(few)));
  }
  await stopAll(servers);
}
