import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** What PostgreSQL's main process last wrote about itself. It may have died since. */
interface Postmaster {
  pid: number;
  ready: boolean;
}

export function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (["ENOENT", "ESRCH"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

export function readPostmaster(home: string): Postmaster | undefined {
  const lines = readIfPresent(join(home, "data/postmaster.pid"))?.split("\n") ?? [];
  const pid = Number(lines[0]);
  return pid > 0 ? { pid, ready: lines[7]?.trim() === "ready" } : undefined;
}

/** The program that this home's PostgreSQL was last started from. */
export function postmasterProgram(home: string): string | undefined {
  return readIfPresent(join(home, "data/postmaster.opts"))?.split(' "', 1)[0];
}

/** The id of the process that runs this home's PostgreSQL: never a zombie, nor one that was given the same id later. */
export function livingPostmaster(home: string): number | undefined {
  const pid = readPostmaster(home)?.pid;
  if (pid === undefined) return undefined;
  const command = existsSync("/proc/self")
    ? readIfPresent(`/proc/${pid}/cmdline`)
    : spawnSync("ps", ["-ww", "-o", "command=", "-p", String(pid)]).stdout?.toString();
  return command?.includes(join(home, "data")) ? pid : undefined;
}

/** Asks for a fast shutdown, which rolls back open transactions and writes a checkpoint, and waits for it. */
export async function stopPostmaster(home: string): Promise<void> {
  const pid = livingPostmaster(home);
  if (pid === undefined) return;
  try {
    process.kill(pid, "SIGINT");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
  while (livingPostmaster(home) === pid) await sleep(10);
}
