import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { parseDescriptors, splitSymbol } from "@scipfed/scip";
import { cleanEnvironment, cliPath } from "../support/cli.ts";
import { initRepository } from "../support/git.ts";
import { withText } from "./editor.ts";
import { type Inputs, zstd } from "./inputs.ts";
import { baseline, cacheOff, startBaseline, startOurs, stopAll, upload } from "./servers.ts";
import { compare, inTurn, median, ms, report, timed } from "./statistics.ts";

const runsPerRound = 10;

/** A use of a name that the index defines once, in another file. Lines and columns count from 0. */
function chooseUse({ documents }) {
  const nameOf = (symbol) => parseDescriptors(splitSymbol(symbol)?.descriptors ?? "")?.at(-1)?.name ?? "";
  const places = documents.flatMap(({ relativePath: path, occurrences }) =>
    occurrences.map(({ symbol, symbolRoles, range: [line, col] }) => ({ symbol, symbolRoles, path, line, col })),
  );
  const definitions = new Map();
  for (const place of places.filter(({ symbolRoles }) => symbolRoles & 1)) {
    const name = nameOf(place.symbol);
    definitions.set(name, definitions.has(name) ? undefined : place);
  }
  for (const use of places) {
    const name = nameOf(use.symbol);
    const definition = /^[A-Za-z]\w{5,}$/.test(name) && definitions.get(name);
    if (definition?.symbol === use.symbol && definition.path !== use.path) return { name, use, definition };
  }
  throw new Error("The input has no name that one file defines and another uses.");
}

/** The whole process of `scipfed def`, less that of `node -e ""`, with the server's response cache off. */
export async function measureCommand({ dense, release }: Inputs, { rounds }) {
  const [input = dense] = release.users;
  const index = withText(input);
  const { name, use, definition } = chooseUse(index);
  const servers = [await startOurs({ toml: cacheOff }), ...(await startBaseline({ toml: cacheOff }))];
  const checkout = initRepository(join(servers[0].folder, "app"));
  checkout.git("remote", "add", "origin", "https://example.com/acme/app.git");
  const commit = checkout.commit(Object.fromEntries(index.documents.map((each) => [each.relativePath, each.text])));
  for (const server of servers) await upload(server, "acme/app", zstd(input.raw), { commit });
  for (let more = 0; more < 3; more++) checkout.commit({ "NOTES.txt": `${more}` });
  const edited = join(checkout.path, use.path);
  writeFileSync(edited, `// An edit\n${readFileSync(edited, "utf8")}`);

  const contenders = servers.map(({ folder }, at) => ({
    program: at === 0 ? cliPath : baseline,
    // Loading more certificates would add the same time to Node's own start, and noise.
    env: {
      ...cleanEnvironment(),
      NODE_EXTRA_CA_CERTS: undefined,
      HOME: folder,
      SCIPFED_DATA_DIR: join(folder, "data"),
    },
  }));
  const questions = [
    { work: "by name, outside a checkout", cwd: servers[0].folder, target: () => name },
    { work: "by name, in a checkout with an edited file", cwd: checkout.path, target: () => name },
    {
      work: "by a position in that file",
      cwd: checkout.path,
      // Release 0.1.0 does not follow edits, so a baseline is given the position that was uploaded.
      target: (program) => `${use.path}:${use.line + (program === cliPath ? 2 : 1)}:${use.col + 1}`,
    },
  ];
  const answer = `${definition.path}:${definition.line + 1}:${definition.col + 1}: [acme/app] `;
  const bare: number[] = [];
  for (const { work, cwd, target } of questions) {
    async function beyondNode({ program, env }) {
      const node = (...args) => promisify(execFile)(process.execPath, args, { cwd, env });
      const start = await timed(() => node("-e", ""));
      bare.push(start);
      const whole = await timed(async () => {
        const { stdout } = await node(program, "def", target(program));
        assert.ok(stdout.startsWith(answer), `${program} answered ${stdout}, not ${answer}`);
      });
      return whole - start;
    }
    const runs = [];
    for (let run = 0; run < rounds * runsPerRound; run++) runs.push(await inTurn(contenders, run, beyondNode));
    const medians = Array.from({ length: rounds }, (_, round) =>
      contenders.map((_, at) =>
        median(runs.slice(round * runsPerRound, (round + 1) * runsPerRound).map((run) => run[at])),
      ),
    );
    compare(`\`scipfed def\` ${work}, beyond Node's own start`, medians, ms);
  }
  report('Node\'s own start, `node -e ""`', ms(median(bare)));
  await stopAll(servers);
}
