import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "./run.js";

const run = promisify(execFile);

/**
 * Indexes this repository and uploads it with its source, as the repository `scipfed`.
 * @param {{ url: string, token: string, tokenInShell: string }} server
 * @param {AbortSignal} signal
 */
export async function loadDemo({ url, token, tokenInShell }, signal) {
  console.log("Indexing this repository with scip-typescript...");
  const scratch = await mkdtemp(join(tmpdir(), "scipfed-demo-"));
  try {
    const index = join(scratch, "index.scip");
    const options = { cwd: root, signal, env: { ...process.env, SCIPFED_URL: url, SCIPFED_TOKEN: token } };
    await run(
      join(root, "node_modules/.bin/scip-typescript"),
      ["index", "--no-progress-bar", "--output", index],
      options,
    );
    const upload = [
      "upload",
      index,
      "--with-source",
      "--repo",
      "scipfed",
      "--branch",
      "main",
      "--root",
      ".",
      "--force",
    ];
    await run(process.execPath, [join(root, "services/cli/bin/scipfed.js"), ...upload], options);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  console.log(
    [
      'Loaded the repository "scipfed". Open the link above, or try:',
      "",
      "  npx scipfed refs matchesPattern",
      `  curl -H "Authorization: Bearer ${tokenInShell}" "${url}/v1/search?q=migrate&limit=3"`,
      "",
    ].join("\n"),
  );
}
