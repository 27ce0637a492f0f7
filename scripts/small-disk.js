import { spawnSync } from "node:child_process";
import { mkdtempSync, rmdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Whether this user may mount a small file system, which the tests of a full disk need. On Linux, root usually may. */
export function canMountSmallDisk() {
  if (process.platform !== "linux") return false;
  const path = mkdtempSync(join(tmpdir(), "scipfed-mount-"));
  const mounted = spawnSync("mount", ["-t", "tmpfs", "-o", "size=1m", "tmpfs", path]).status === 0;
  if (mounted) spawnSync("umount", [path]);
  rmdirSync(path);
  return mounted;
}
