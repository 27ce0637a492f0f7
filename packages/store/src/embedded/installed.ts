import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { oldestMajor } from "../migrate.ts";
import type { Account } from "./account.ts";
import { postgresEnvironment, unsafeInShell } from "./initdb.ts";

export interface Installed {
  bin: string;
  /** Such as `18.1` or `19beta1`. */
  version: string;
  hasPgvector: boolean;
}

export interface Unusable {
  bin: string;
  reason: string;
}

export const namingAnother =
  "Choose another with database.postgres_bin or SCIPFED_POSTGRES_BIN, or set neither to let scipfed choose.";

/** Runs a program that only reports, as the user and in the environment that PostgreSQL itself gets. */
export function ask(program: string, args: string[], account: Account | undefined): { said: string; denied: boolean } {
  const options = { ...account, cwd: "/", env: postgresEnvironment, encoding: "utf8", timeout: 10_000 } as const;
  const { stdout, stderr, error } = spawnSync(program, args, options);
  const denied = (error as NodeJS.ErrnoException | undefined)?.code === "EACCES";
  return { said: error?.message ?? `${stdout}\n${stderr}`.trim(), denied };
}

/** Whether `account` can run the PostgreSQL in `bin`, and whether that can serve scipfed's data of `dataMajor`. */
export function examineInstalled(bin: string, account: Account | undefined, dataMajor?: string): Installed | Unusable {
  const unusable = (reason: string): Unusable => ({ bin, reason });
  const initdb = join(bin, "initdb");
  if (existsSync(initdb) && unsafeInShell.test(realpathSync(initdb))) return unusable('its path has " $ ` or \\ in it');
  // This writes nothing. It checks that `postgres` runs, and describes the installation in `NAME=value` lines.
  const { said, denied } = ask(initdb, ["--show", "--pgdata", "unused"], account);
  if (denied) {
    return unusable(`${account ? `PostgreSQL's user, with id ${account.uid},` : "this user"} may not reach or run it`);
  }
  const lacking = ["postgres", "initdb"].find((program) => !existsSync(join(bin, program)));
  if (lacking) return unusable(`there is no ${lacking} program there`);
  const [, version, major] = said.match(/^VERSION=((\d+)\S*)/m) ?? [];
  const share = said.match(/^share_path=(.+)/m)?.[1];
  if (!version || !share) return unusable(`initdb --show failed (${said || "it said nothing"})`);
  if (Number(major) < oldestMajor) return unusable(`it is ${version}, and scipfed needs ${oldestMajor} or later`);
  if (dataMajor !== undefined && major !== dataMajor) {
    return unusable(`it is ${version}, and the data was made by PostgreSQL ${dataMajor}`);
  }
  const has = (extension: string): boolean => existsSync(join(share, `extension/${extension}.control`));
  if (!has("pg_trgm")) {
    return unusable("it lacks the pg_trgm extension, which some systems ship in a postgresql-contrib package");
  }
  return { bin, version, hasPgvector: has("vector") };
}

export const whyNot = ({ bin, reason }: Unusable): string => `Cannot use the PostgreSQL in ${bin}: ${reason}.`;

/** For a folder that the operator named, which is never passed over for another. */
export function requireInstalled(bin: string, account: Account | undefined, dataMajor?: string): Installed {
  const found = examineInstalled(bin, account, dataMajor);
  if ("reason" in found) throw new Error(`${whyNot(found)} ${namingAnother}`);
  return found;
}
