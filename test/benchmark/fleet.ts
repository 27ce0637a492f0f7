import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { get, getAll, repoPath, resolveIds } from "../support/requests.ts";
import { type Inputs, Variants, zstd } from "./inputs.ts";
import { type Contender, cacheOff, startBaseline, startOurs, upload } from "./servers.ts";
import { chooser, median, ms, percentile, report, timed, times } from "./statistics.ts";

const commonNames = ["map", "get", "filter", "Request", "close", "update", "create", "read"];
const samples = 400;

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

/** By label: a function that makes one random request, and checks its answer. */
export async function questionsFor(server: Contender, projects: string[], copiesOf: (project: string) => string[]) {
  const studied = [];
  for (const project of projects) studied.push({ project, ...(await studyProject(server, copiesOf(project)[0])) });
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

/** For each server. One request at a time and the servers in turn, after as many requests to warm up with. */
async function latenciesOf(asks: (() => Promise<unknown>)[]): Promise<number[][]> {
  const latencies = asks.map((): number[] => []);
  for (let count = 0; count < 2 * samples; count++) {
    for (const [at, ask] of asks.entries()) latencies[at].push(await timed(ask));
  }
  return latencies.map((each) => each.slice(samples));
}

/** Copies of the small indexes. Each copy is a package of its own, and uses the libraries that the original does. */
export async function measureFleet({ small }: Inputs) {
  const servers = [await startOurs({ toml: cacheOff }), ...(await startBaseline({ toml: cacheOff }))];
  const variants = small.map((input) => new Variants(input));
  const copies = new Map(small.map(({ name }): [string, string[]] => [name, []]));
  const results = new Map<string, number[][][]>();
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
    const questions = await Promise.all(
      servers.map((server) => questionsFor(server, [...copies.keys()], (project) => copies.get(project))),
    );
    for (const label of Object.keys(questions[0])) {
      results.set(label, [...(results.get(label) ?? []), await latenciesOf(questions.map((each) => each[label]))]);
    }
  }
  for (const [label, [[few], [many, theirs]]] of results) {
    const [before, after] = [few, many].map((latencies) => percentile(latencies, 0.95));
    const baseline = theirs && percentile(theirs, 0.95);
    report(
      `${label}: 1,000 repositories, cache off`,
      `${ms(after)} at the 95th percentile (median ${ms(median(many))}); ${times(after / before)} that with 100`,
      ...(theirs ? [`${ms(baseline)} (median ${ms(median(theirs))})`, times(baseline / after)] : []),
    );
  }
  await Promise.all(servers.map((server) => server.stop()));
}
