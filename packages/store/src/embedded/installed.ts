import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { oldestMajor } from "../migrate.ts";
import type { Account } from "./account.ts";
import { postgresEnvironment, unsafeInShell } from "./initdb.ts";

/** Debian and Ubuntu keep a folder here for each major version. A client package makes one too, without the server. */
const debianRoot = "/usr/lib/postgresql";

const lackingProgram = (bin: string): string | undefined =>
  ["postgres", "initdb"].find((program) => !existsSync(join(bin, program)));

/** The `bin` folder of Debian's server of one major version, or else of the newest that scipfed can use. */
export function debianBin(major: string | undefined, root: string = debianRoot): string | undefined {
  return (existsSync(root) ? readdirSync(root) : [])
    .filter((name) => Number(name) >= oldestMajor && (major === undefined || name === major))
    .sort((a, b) => Number(b) - Number(a))
    .map((name) => join(root, name, "bin"))
    .find((bin) => lackingProgram(bin) === undefined);
}

/** Such as `18.1`. Throws unless `account` can run the PostgreSQL in `bin`, and that can serve data of `dataMajor`. */
export function checkInstalled(bin: string, account: Account | undefined, dataMajor?: string): string {
  const refusal = (reason: string): Error =>
    new Error(`Cannot use the PostgreSQL in ${bin}: ${reason}. Name another folder in SCIPFED_POSTGRES_BIN.`);
  const lacking = lackingProgram(bin);
  if (lacking) throw refusal(`there is no ${lacking} program there`);
  if (unsafeInShell.test(realpathSync(join(bin, "initdb")))) throw refusal('its path has " $ ` or \\ in it');

  const options = { ...account, cwd: "/", env: postgresEnvironment, encoding: "utf8", timeout: 10_000 } as const;
  const { stdout, stderr, error } = spawnSync(join(bin, "postgres"), ["--version"], options);
  if ((error as NodeJS.ErrnoException | undefined)?.code === "EACCES") {
    throw refusal(`${account ? `PostgreSQL's user, with id ${account.uid},` : "this user"} may not reach or run it`);
  }
  const [, version, major] = stdout?.match(/\(PostgreSQL\) ((\d+)\S*)/) ?? [];
  if (!version) throw refusal(`postgres --version failed (${error?.message ?? (stderr.trim() || "no version")})`);
  if (Number(major) < oldestMajor) throw refusal(`it is ${version}, and scipfed needs ${oldestMajor} or later`);
  if (dataMajor !== undefined && major !== dataMajor) {
    throw refusal(`it is ${version}, and the data was made by PostgreSQL ${dataMajor}`);
  }
  return version;
}
