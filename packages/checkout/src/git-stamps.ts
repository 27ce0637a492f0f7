import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { GitFolder } from "./git.ts";
import { stampOf } from "./working-files.ts";

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** Changes when HEAD moves or a fetch brings more history. It reads a few small files, and starts no process. */
export function historyStamp({ own, shared }: GitFolder): string {
  const head = textOf(join(own, "HEAD"));
  const ref = /^ref: (.+)/.exec(head)?.[1];
  const lists = ["packed-refs", "reftable/tables.list", "shallow", "FETCH_HEAD"];
  const stamps = [...new Set([own, shared])].flatMap((folder) => lists.map((name) => stampOf(join(folder, name))));
  return [head, ref && textOf(join(shared, ref)), ...stamps].join("\n");
}

/** Changes with the history, and when something is staged. */
export const stagingStamp = (folder: GitFolder): string => historyStamp(folder) + stampOf(join(folder.own, "index"));
