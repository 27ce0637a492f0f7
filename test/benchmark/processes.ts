import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { askDatabase, type Contender } from "./servers.ts";

/* What Linux says of a server's processes. */

export function memoryBytes(pid: number, field: "VmHWM" | "VmRSS"): number {
  return 1024 * Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
}

const statOf = (pid) => readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").map(Number);

/** The processor time that a process and its ended children have used so far, in milliseconds. */
export const processorTime = (pid) =>
  10 *
  statOf(pid)
    .slice(11, 15)
    .reduce((sum, ticks) => sum + ticks);

/** Returns a function that gives the processor time so far of all the processes of a server's PostgreSQL. */
export async function databaseClock(server: Contender): Promise<() => number> {
  const [{ pid }] = await askDatabase(server, "select pid from pg_stat_activity where backend_type = 'checkpointer'");
  const postmaster = statOf(pid)[1];
  return () => {
    const children = readFileSync(`/proc/${postmaster}/task/${postmaster}/children`, "utf8").split(" ").filter(Boolean);
    return [postmaster, ...children].reduce((sum, each) => sum + processorTime(each), 0);
  };
}

/** The same for scipfed and its PostgreSQL together. */
export async function processorClock(server: Contender): Promise<() => number> {
  const database = await databaseClock(server);
  return () => processorTime(server.pid) + database();
}

/** Temporary files are unlinked as soon as they are open. */
export function openFiles(pid: number): { all: number; temporary: number } {
  const targets = readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return "";
    }
  });
  return { all: targets.length, temporary: targets.filter((target) => target.endsWith("(deleted)")).length };
}
