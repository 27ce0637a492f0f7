import { execFile } from "node:child_process";
import { chownSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Account } from "./account.ts";

export const superuser = "scipfed";

/** PostgreSQL gets none of the server's environment, which holds secrets and perhaps PG* settings for another one. */
export const postgresEnvironment = { PATH: "/usr/bin:/bin", LC_ALL: "C", TZ: "UTC" };

/** initdb puts its own path, in double quotes, into shell commands. */
export const unsafeInShell = /["$`\\\n]/;

interface InitdbOptions {
  home: string;
  bin: string;
  account: Account | undefined;
  durable: boolean;
}

/** Makes `home/data`. It appears whole or not at all, so an interrupted first start is simply repeated. */
export async function initdb({ home, bin, account, durable }: InitdbOptions): Promise<void> {
  const prefix = "data-unfinished-";
  for (const name of readdirSync(home).filter((entry) => entry.startsWith(prefix))) {
    rmSync(join(home, name), { recursive: true, force: true, maxRetries: 10 });
  }
  const unfinished = mkdtempSync(join(home, prefix));
  if (account) chownSync(unfinished, account.uid, account.gid);
  // Trust is safe here: the only way in is a socket in a folder that no other user can enter.
  const flags = ["--username", superuser, "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-instructions"];
  if (!durable) flags.push("--no-sync");
  try {
    const options = { ...account, cwd: home, env: postgresEnvironment };
    await promisify(execFile)(join(bin, "initdb"), ["--pgdata", unfinished, ...flags], options);
  } catch (error) {
    rmSync(unfinished, { recursive: true, force: true });
    const { stderr, message, code } = error as NodeJS.ErrnoException & { stderr?: string };
    const hints: Record<string, string> = {
      EACCES: "its file system does not let programs run; pass another --data-dir",
      ENOENT: "the binaries need glibc, which this system lacks; set SCIPFED_POSTGRES_BIN or SCIPFED_DATABASE_URL",
    };
    const reason = hints[code ?? ""] ?? (stderr?.trim() || message);
    throw new Error(`PostgreSQL could not be set up in ${home}: ${reason}`, { cause: error });
  }
  renameSync(unfinished, join(home, "data"));
}
