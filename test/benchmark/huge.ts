import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { compressZstd, readChunks, surveyIndex } from "@scipfed/scip";
import { spawnCli } from "../support/cli.ts";
import { get, repoPath } from "../support/requests.ts";
import { type Inputs, Variants } from "./inputs.ts";
import { memoryBytes } from "./processes.ts";
import { type Contender, cleanups, startOurs, token } from "./servers.ts";
import { megabytes, ms, report, timed, times } from "./statistics.ts";

const repo = "huge";

/** Runs `scipfed upload`, and returns its report with its time and its peak resident memory. */
async function runUpload(server: Contender, file: string, commit: string) {
  const env = { SCIPFED_URL: `http://127.0.0.1:${server.port}`, SCIPFED_TOKEN: token };
  const started = performance.now();
  const { child, exited } = spawnCli(["upload", file, "--repo", repo, "--commit", commit, "--format", "json"], { env });
  const kill = () => child.kill();
  cleanups.add(kill);
  let peak = 0;
  while (!(await Promise.race([exited, sleep(20)]))) {
    try {
      peak = memoryBytes(child.pid, "VmHWM");
    } catch {
      // It has just exited.
    }
  }
  const took = performance.now() - started;
  cleanups.delete(kill);
  const { code, stdout, stderr } = await exited;
  assert.equal(code, 0, stderr);
  return { result: JSON.parse(stdout), took, peak };
}

/** The first copy and the last must answer alike, each with its own files only. */
async function checkAnswers(server: Contender, variants: Variants, copies: number) {
  const usesIn = async (copy: number) => {
    const { id, folder } = variants.mostUsedIn(copy);
    const { refs } = await get(server, repoPath(repo, "refs"), { to_symbol_id: id, limit: 1000 });
    assert.ok(refs.length > 0 && refs.every(({ from_file }) => from_file.startsWith(folder)), id);
    return refs.map(({ from_file, line }) => `${from_file.slice(folder.length)}:${line}`);
  };
  assert.deepEqual(await usesIn(copies - 1), await usesIn(0));
  const { name } = variants.mostUsedIn(0);
  assert.ok((await get(server, "/v1/search", { q: name, repo })).results.length > 0, name);
}

async function measureSize(variants: Variants, copies: number): Promise<number> {
  const server = await startOurs({ toml: `max_upload_size = ${2 ** 36}\n` });
  const peaks = ({ peak }) => `command ${megabytes(peak)}, server ${megabytes(memoryBytes(server.pid, "VmHWM"))}`;
  const plain = join(server.folder, "index.scip");
  await writeFile(plain, variants.copies(copies));
  const { size, floor } = await scan(plain);
  const first = await runUpload(server, plain, "c0");
  rmSync(plain);
  const { stats } = await get(server, repoPath(repo, "meta"));
  assert.equal(stats.files, variants.fileCount * copies);
  const content = `${stats.files.toLocaleString("en-US")} files and ${stats.symbols.toLocaleString("en-US")} symbols`;
  report(`\`scipfed upload\` of ${megabytes(size)}, with ${content}; floor ${ms(floor)}`, ms(first.took));
  report("Peak memory, PostgreSQL aside", peaks(first));
  report("Tables and indexes", megabytes(await server.diskBytes()));
  await checkAnswers(server, variants, copies);

  const compressed = join(server.folder, "index.scip.zst");
  await writeFile(compressed, compressZstd(variants.copies(copies, { edited: true })));
  const delta = await runUpload(server, compressed, "c1");
  assert.deepEqual([delta.result.upload_type, delta.result.documents_written], ["delta", 1]);
  await checkAnswers(server, variants, copies);
  const inServer = `${ms(delta.result.duration_ms)} of it in the server`;
  report("The same index in zstd with one file changed, which goes as a delta", `${ms(delta.took)}, ${inServer}`);
  report("Peak memory by then", peaks(delta));
  await server.stop();
  return first.took / size;
}

async function scan(path: string): Promise<{ size: number; floor: number }> {
  const file = await open(path);
  try {
    const floor = await timed(() => surveyIndex({ open: () => readChunks(file.fd), limit: Infinity }));
    return { size: (await file.stat()).size, floor };
  } finally {
    await file.close();
  }
}

/** An index far above the default limit, and one of a tenth of its size, each on a new server. */
export async function measureHuge({ broad }: Inputs, { megabytes: size }) {
  const variants = new Variants(broad);
  const copies = Math.ceil((size * 1e6) / broad.raw.length);
  const tenth = await measureSize(variants, Math.ceil(copies / 10));
  const whole = await measureSize(variants, copies);
  report("The larger one's time for each byte, over the smaller one's", times(whole / tenth));
}
