import { chmod, mkdir, mkdtemp, readdir, realpath, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";

const prefix = (): string => `scipfed-job-${hostname()}-`;

/** A folder that only this user can enter. Its name says which process made it. */
export async function makeScratchFolder(parent: string): Promise<string> {
  await mkdir(parent, { recursive: true });
  return realpath(await mkdtemp(join(parent, `${prefix()}${process.pid}-`)));
}

export async function removeScratchFolder(folder: string): Promise<void> {
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 3 });
  // Go leaves its module cache read-only.
  await remove().catch(() => makeWritable(folder).then(remove));
}

async function makeWritable(folder: string): Promise<void> {
  await chmod(folder, 0o700);
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) await makeWritable(join(folder, entry.name));
  }
}

/** Call it before the first job. Removes what killed workers left, one that had this process's id included. */
export async function removeAbandonedFolders(parent: string): Promise<void> {
  for (const name of await readdir(parent).catch(() => [])) {
    const pid = name.startsWith(prefix()) && Number(/^(\d+)-\w{6}$/.exec(name.slice(prefix().length))?.[1]);
    if (pid && (pid === process.pid || !isAlive(pid))) await removeScratchFolder(join(parent, name)).catch(() => {});
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}
