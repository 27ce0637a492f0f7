import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { root } from "./run.js";

const run = promisify(execFile);

/** @param {AbortSignal} signal */
async function indexThisRepository(signal) {
  const scratch = await mkdtemp(join(tmpdir(), "scipfed-demo-"));
  try {
    const output = join(scratch, "index.scip");
    const args = ["index", "--no-progress-bar", "--output", output];
    await run(join(root, "node_modules/.bin/scip-typescript"), args, { cwd: root, signal });
    return await readFile(output);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** A download of the source has no git history, and an upload needs no commit. */
async function commitHeader() {
  try {
    return { "X-CKB-Commit": (await run("git", ["rev-parse", "HEAD"], { cwd: root })).stdout.trim() };
  } catch {
    return {};
  }
}

/**
 * Indexes this repository and uploads it through the public API, as the repository `scipfed`.
 * @param {{ url: string, token: string, tokenInShell: string }} server
 * @param {AbortSignal} signal
 */
export async function loadDemo({ url, token, tokenInShell }, signal) {
  console.log("Indexing this repository with scip-typescript...");
  const body = gzipSync(await indexThisRepository(signal));
  const headers = { Authorization: `Bearer ${token}`, "Content-Encoding": "gzip", ...(await commitHeader()) };
  const response = await fetch(`${url}/index/repos/scipfed/upload`, { method: "POST", headers, body, signal });
  const { data, error } = await response.json();
  if (!response.ok) throw new Error(error.message);
  console.log(
    [
      `Loaded the repository "scipfed": ${data.stats.files} files, ${data.stats.symbols} symbols. Try:`,
      "",
      `  curl -H "Authorization: Bearer ${tokenInShell}" \\`,
      `    "${url}/index/repos/scipfed/search/symbols?q=migrate&limit=3"`,
      "",
    ].join("\n"),
  );
}
