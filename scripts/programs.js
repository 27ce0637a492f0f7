// What this machine has installed and allows, which decides the suites that join a test run.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

/** Debian keeps some servers outside an ordinary user's PATH. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** The browser that the tests drive. */
export function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  return process.env.SCIPFED_TEST_CHROMIUM || names.map(findProgram).find(Boolean);
}

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: "ignore" }).status === 0;

/** An indexer is asked for its version, since rustup puts a stub of rust-analyzer in PATH that only fails. */
const indexerProbes = {
  "scip-go": () => succeeds("go", "version") && succeeds("scip-go", "--version"),
  "rust-analyzer": () => succeeds("cargo", "--version") && succeeds("rust-analyzer", "--version"),
  "scip-java": () => succeeds("scip-java", "--version") && succeeds("mvn", "--version"),
};

/**
 * Whether an indexer and its language's toolchain are installed.
 * @param {keyof typeof indexerProbes} name
 */
export const hasIndexer = (name) => indexerProbes[name]();

/** Whether this user may mount a small file system, which the tests of a full disk need. On Linux, root usually may. */
export function canMountSmallDisk() {
  if (process.platform !== "linux") return false;
  const path = mkdtempSync(join(tmpdir(), "scipfed-mount-"));
  const mounted = succeeds("mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", path);
  if (mounted) spawnSync("umount", [path]);
  rmdirSync(path);
  return mounted;
}
