import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { buildWithChangedAnalysis } from "../release/changed-analysis.ts";
import { getAll } from "../support/requests.ts";
import { type Inputs, Variants, zstd } from "./inputs.ts";
import { baseline, changing, cleanups, startOurs, upload } from "./servers.ts";
import { median, ms, report, timed, times } from "./statistics.ts";

const deltas = 40;

/** Uploads to the baseline, or else to this build, and opens the folder with a build whose analysis is later still. */
export async function measureRebuild({ dense, broad }: Inputs, { rounds }) {
  const { program, remove } = await buildWithChangedAnalysis();
  cleanups.add(remove);
  const variants = new Variants(broad);
  const uploads = [
    ["dense", zstd(dense.raw), {}],
    ["broad", zstd(broad.raw), { commit: "c0" }],
    ...Array.from({ length: deltas }, (_, step) => [
      "broad",
      zstd(variants.edited(step + 1, { alone: true })),
      { base: `c${step}`, commit: `c${step + 1}`, changes: changing(variants.changedPath) },
    ]),
  ];
  const [uploading, rebuilding] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const before = await startOurs({ program: baseline });
    uploading.push(
      await timed(async () => {
        for (const [repo, body, options] of uploads) await upload(before, repo, body, options);
      }),
    );
    await sleep(3000);
    await before.stop();

    const after = await startOurs({ folder: before.folder, program });
    const pending = async () => (await getAll(after, "/v1/repos")).some((repo) => repo.rebuild_pending);
    rebuilding.push(
      await timed(async () => {
        assert.ok(await pending());
        while (await pending()) await sleep(100);
      }),
    );
    await after.stop();
  }
  const [rebuilt, uploaded] = [rebuilding, uploading].map(median);
  report(
    `Rebuilding ${dense.name}, and ${broad.name} with ${deltas} deltas`,
    `${ms(rebuilt)}; ${times(rebuilt / uploaded)} the ${ms(uploaded)} that uploading took`,
  );
}
