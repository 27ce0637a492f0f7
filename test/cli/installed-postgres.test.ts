import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { prepareShipped } from "../../packages/store/src/embedded/shipped.ts";
import { answersOf } from "../support/answers.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { upload } from "../support/requests.ts";
import { makeScratch, runCli, startServer } from "../support/server.ts";

const scratch = makeScratch();
afterAll(scratch.remove);
const bin = process.env.SCIPFED_TEST_POSTGRES_BIN ?? prepareShipped(scratch.path, undefined);

async function serve(dataDir, env) {
  const server = await startServer({ database: "embedded", dataDir, env, args: ["--auth-token", "a-token-for-tests"] });
  onTestFinished(server.stop);
  return server;
}

test("the named PostgreSQL runs the database, and its data then opens with any build of that version", async () => {
  const dataDir = join(scratch.path, "named");
  const home = join(dataDir, "scipfed-postgres");
  const env = { SCIPFED_POSTGRES_BIN: bin };
  const doctor = async (env) => (await runCli(["doctor", "--data-dir", dataDir], { env })).stdout;
  expect(await doctor(env)).toContain(` from ${bin}\n`);

  const first = await serve(dataDir, env);
  await upload(first, "money", await fixtureIndex("money"));
  const answers = await answersOf(first, "money");
  expect(await doctor(env)).toContain(`It runs on ${join(bin, "postgres")}\n`);
  expect(await doctor({ SCIPFED_POSTGRES_BIN: dataDir })).toContain(`Cannot use the PostgreSQL in ${dataDir}:`);
  await first.stop();
  expect(readdirSync(home).filter((name) => name.startsWith("binaries"))).toEqual([]);

  // Debian's 15 is found where it lies. Version 18 comes from npm.
  expect(await answersOf(await serve(dataDir), "money")).toEqual(answers);
});

test("a folder without PostgreSQL stops the start, fails doctor, and is never passed over for another", async () => {
  const file = join(scratch.path, "scipfed.toml");
  writeFileSync(file, 'data_dir = "refused"\ndatabase.postgres_bin = "nowhere"');
  const cause = `Cannot use the PostgreSQL in ${join(scratch.path, "nowhere")}: there is no postgres program there`;
  for (const command of [["doctor"], ["serve", "--port", "0"]]) {
    const { code, stdout, stderr } = await runCli([...command, "--index-config", file]);
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining(cause)]);
  }
});
