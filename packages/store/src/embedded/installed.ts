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

/** What initdb says of its installation, as `NAME=value` lines. It writes nothing, and checks that `postgres` runs. */
function askInitdb(bin: string, account: Account | undefined): { said: string; code: string | undefined } {
  const options = { ...account, cwd: "/", env: postgresEnvironment, encoding: "utf8", timeout: 10_000 } as const;
  const { stderr, error } = spawnSync(join(bin, "initdb"), ["--show", "--pgdata", "unused"], options);
  return { said: error?.message ?? stderr.trim(), code: (error as NodeJS.ErrnoException | undefined)?.code };
}

/** Such as `18.1`. Throws unless `account` can run the PostgreSQL in `bin`, and that can serve data of `dataMajor`. */
export function checkInstalled(bin: string, account: Account | undefined, dataMajor?: string): string {
  const refusal = (reason: string): Error =>
    new Error(
      `Cannot use the PostgreSQL in ${bin}: ${reason}. Choose another with database.postgres_bin or SCIPFED_POSTGRES_BIN.`,
    );
  const initdb = join(bin, "initdb");
  if (existsSync(initdb) && unsafeInShell.test(realpathSync(initdb))) throw refusal('its path has " $ ` or \\ in it');
  const { said, code } = askInitdb(bin, account);
  if (code === "EACCES") {
    throw refusal(`${account ? `PostgreSQL's user, with id ${account.uid},` : "this user"} may not reach or run it`);
  }
  const lacking = lackingProgram(bin);
  if (lacking) throw refusal(`there is no ${lacking} program there`);
  const [, version, major] = said.match(/^VERSION=((\d+)\S*)/m) ?? [];
  const share = said.match(/^share_path=(.+)/m)?.[1];
  if (!version || !share) throw refusal(`initdb --show failed (${said || "it said nothing"})`);
  if (Number(major) < oldestMajor) throw refusal(`it is ${version}, and scipfed needs ${oldestMajor} or later`);
  if (dataMajor !== undefined && major !== dataMajor) {
    throw refusal(`it is ${version}, and the data was made by PostgreSQL ${dataMajor}`);
  }
  if (!existsSync(join(share, "extension/pg_trgm.control"))) {
    throw refusal("it lacks the pg_trgm extension, which some systems ship in a postgresql-contrib package");
  }
  return version;
}
