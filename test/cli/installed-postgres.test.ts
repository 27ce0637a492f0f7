import { readdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { postgresAccount } from "../../packages/store/src/embedded/account.ts";
import { chooseBinaries } from "../../packages/store/src/embedded/binaries.ts";
import { prepareHome } from "../../packages/store/src/embedded/home.ts";
import { prepareNpmCopy } from "../../packages/store/src/embedded/npm-copy.ts";
import { answersOf } from "../support/answers.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { upload } from "../support/requests.ts";
import { makeScratch, runCli, startServer } from "../support/server.ts";

const scratch = makeScratch();
afterAll(scratch.remove);
const postgresBin = process.env.SCIPFED_TEST_POSTGRES_BIN;
const { bin } = chooseBinaries(scratch.path, postgresAccount(join(scratch.path, "data")), { postgresBin });

async function serve(dataDir, env) {
  const server = await startServer({ database: "embedded", dataDir, env, args: ["--auth-token", "a-token-for-tests"] });
  onTestFinished(server.stop);
  return server;
}

test("the named PostgreSQL runs the database, and the data folder remembers it", async () => {
  const dataDir = join(scratch.path, "named");
  const home = join(dataDir, "scipfed-postgres");
  const env = { SCIPFED_POSTGRES_BIN: bin };
  const doctor = async (env) => (await runCli(["doctor", "--data-dir", dataDir], { env })).stdout;
  expect(await doctor(env)).toContain(` from ${bin}\n`);

  const first = await serve(dataDir, env);
  await upload(first, "money", await fixtureIndex("money"));
  const answers = await answersOf(first, "money");
  expect(await doctor({ SCIPFED_POSTGRES_BIN: dataDir })).toContain(`Cannot use the PostgreSQL in ${dataDir}:`);
  await first.stop();
  expect(readdirSync(home).filter((name) => name.startsWith("binaries"))).toEqual([]);
  expect(readFileSync(join(home, "postgres-bin"), "utf8")).toBe(`${bin}\n`);

  expect(await answersOf(await serve(dataDir), "money")).toEqual(answers);
  expect(await doctor()).toContain(postgresBin ? `It runs on ${realpathSync(join(bin, "postgres"))}\n` : "It runs on ");
});

test("a folder as 0.1.0 made it with the copy from npm opens on that copy after a move, and says so", async () => {
  const [made, moved] = ["released", "moved"].map((name) => join(scratch.path, name));
  const first = await serve(made, { SCIPFED_POSTGRES_BIN: prepareNpmCopy(prepareHome(made), undefined) });
  await upload(first, "money", await fixtureIndex("money"));
  const answers = await answersOf(first, "money");
  await first.stop();
  rmSync(join(made, "scipfed-postgres/postgres-bin"));
  renameSync(made, moved);

  const second = await serve(moved);
  expect(second.stdout()).toContain("It runs on a third party's build from npm");
  expect(await answersOf(second, "money")).toEqual(answers);
  expect(readFileSync(join(moved, "scipfed-postgres/postgres-bin"), "utf8")).toBe("npm-copy\n");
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
