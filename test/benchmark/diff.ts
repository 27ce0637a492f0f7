import assert from "node:assert/strict";
import { get } from "../support/requests.ts";
import { folderOf, type Inputs, Variants, zstd } from "./inputs.ts";
import { type Contender, cacheOff, changing, startOurs, upload } from "./servers.ts";
import { alternate, meanRatio, median, medianOf, ms, report, timed } from "./statistics.ts";

/** Each round compares a new branch, so its list of changed files is never one that the server has seen. */
async function measureOneFile(server: Contender, { broad }: Inputs, rounds: number) {
  const variants = new Variants(broad);
  const repos = [
    { repo: "one", folder: "", raw: broad.raw },
    { repo: "ten", folder: folderOf(0), raw: await variants.multiplied(10) },
  ];
  for (const { repo, raw } of repos) await upload(server, repo, zstd(raw), { commit: "c0" });
  const took = await alternate(repos, 1 + 3 * rounds, async ({ repo, folder }, round) => {
    const head = `change-${round}`;
    const options = {
      base: "c0",
      commit: head,
      changes: changing(folder + variants.changedPath),
      query: { branch: head },
    };
    await upload(server, repo, zstd(variants.revised(round + 1, folder)), options);
    return timed(async () => {
      const { totals } = await get(server, "/v1/diff", { repo, head });
      assert.ok(totals.signature > 0 && totals.added === 0, JSON.stringify(totals));
    });
  });
  const later = took.slice(1);
  report(
    `\`diff\` of one file of ${broad.name} on a new branch`,
    `${ms(medianOf(later))}; the first ${ms(took[0][0])}`,
  );
  report(
    "The same at ten times the size",
    `${ms(medianOf(later, 1))}; ${meanRatio(later.map(([one, ten]) => ten / one))} that of one`,
  );
}

async function measureRelease({ dense, release }: Inputs, rounds: number) {
  const { earlier, users } = release;
  let server = await startOurs({ toml: cacheOff });
  await upload(server, "library", zstd(earlier.raw), { commit: "earlier" });
  await upload(server, "library", zstd(dense.raw), { commit: "later" });
  for (const [at, { raw }] of users.entries()) await upload(server, `user${at}`, zstd(raw));
  async function compare() {
    const { changes } = await get(server, "/v1/diff", { repo: "library", base: "earlier" });
    assert.ok(changes.length > 0);
  }
  const [first, later] = [[], []];
  for (let round = 0; round < rounds; round++) {
    await server.stop();
    server = await startOurs({ folder: server.folder, toml: cacheOff });
    first.push(await timed(compare));
    for (let again = 0; again < 3; again++) later.push(await timed(compare));
  }
  await server.stop();
  const label = `\`diff\` from ${earlier.name} to ${dense.name}, used by ${users.map(({ name }) => name).join(", ") || "nobody"}`;
  report(label, `${ms(median(later))}; as a new server's first request ${ms(median(first))}`);
}

/** The response cache is off throughout. */
export async function measureDiff(inputs: Inputs, { rounds }) {
  const server = await startOurs({ toml: cacheOff });
  await measureOneFile(server, inputs, rounds);
  await server.stop();
  await measureRelease(inputs, rounds);
}
