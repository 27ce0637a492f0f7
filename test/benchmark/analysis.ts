import assert from "node:assert/strict";
import { parse } from "node:path/posix";
import { get, getAll, repoPath } from "../support/requests.ts";
import { type Input, type Inputs, zstd } from "./inputs.ts";
import { baseline, type Contender, cacheOff, startBaseline, startOurs, stopAll, upload } from "./servers.ts";
import { alternate, inTurn, medianOf, ms, Rows, timed } from "./statistics.ts";

const repo = "library";
const laterRequests = 5;

/** The file that is named after the project, or else the one that defines most. */
async function mainFileOf(server: Contender, { name }: Input): Promise<string> {
  const files = (await getAll(server, repoPath(repo, "files"))).sort((a, b) => b.symbol_count - a.symbol_count);
  return (files.find(({ path }) => name.startsWith(`${parse(path).name.toLowerCase()}-`)) ?? files[0]).path;
}

/** Asks about the whole of a library whose users are uploaded too. The response cache is off. */
export async function measureAnalysis({ dense, release: { users } }: Inputs, { rounds }) {
  let servers = [await startOurs({ toml: cacheOff }), ...(await startBaseline({ toml: cacheOff }))];
  for (const server of servers) {
    await upload(server, repo, zstd(dense.raw));
    for (const [at, { raw }] of users.entries()) await upload(server, `user${at}`, zstd(raw));
  }
  const file = await mainFileOf(servers[0], dense);
  const questions = {
    async [`\`/v1/unreferenced\` on ${dense.name}`](server: Contender) {
      assert.ok((await get(server, "/v1/unreferenced", { repo })).symbols.length > 0);
    },
    async [`The impact of its ${file}`](server: Contender) {
      assert.ok((await get(server, "/v1/impact", { repo, file })).direct.locations > 0);
    },
  };

  const rows = new Rows();
  for (let round = 0; round < rounds; round++) {
    for (const [work, ask] of Object.entries(questions)) {
      await stopAll(servers);
      servers = await Promise.all(
        servers.map(({ folder }, at) => startOurs({ folder, toml: cacheOff, program: at > 0 ? baseline : undefined })),
      );
      const timeOn = (server: Contender) => timed(() => ask(server));
      rows.add(`${work}, as a new server's first request`, await inTurn(servers, round, timeOn), ms);
      const later = await alternate(servers, laterRequests, timeOn);
      rows.add(
        `${work}, the median of the next ${laterRequests}`,
        servers.map((_, at) => medianOf(later, at)),
        ms,
      );
    }
  }
  rows.print();
  await stopAll(servers);
}
