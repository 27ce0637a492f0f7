import { renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { oldestMajor } from "../migrate.ts";
import { type Account, unprivilegedAccount } from "./account.ts";
import { findInstalled } from "./find-installed.ts";
import { examineInstalled, type Installed, requireInstalled, type Unusable, whyNot } from "./installed.ts";
import { isNpmCopy, npmPackage, npmVersion, prepareNpmCopy } from "./npm-copy.ts";
import { postmasterProgram, readIfPresent } from "./postmaster.ts";

interface Wanted {
  /** The folder that the operator named. */
  postgresBin?: string | undefined;
  /** Undefined while there is no data. */
  dataMajor?: string | undefined;
  /** Lists the machine's `bin` folders. */
  find?: (account: Account | undefined) => string[];
}

export interface Choice {
  bin: string;
  /** Whether the data last ran on something else. */
  changed: boolean;
  /** What to remember once it has started: a `bin` folder, or `npm-copy`. Undefined leaves the earlier choice in force. */
  remember: string | undefined;
  /** Sentences for the operator, on what was passed over and why. */
  notes: string[];
}

interface Search {
  best: Installed | undefined;
  /** A sentence for each that cannot be used. */
  refusals: string[];
}

const choiceFile = "postgres-bin";
const npmCopy = "npm-copy";

/** Release 0.1.0 recorded no choice, but PostgreSQL notes the program that it was started from. */
function recallChoice(home: string): string | undefined {
  const recorded = readIfPresent(join(home, choiceFile))?.trim();
  if (recorded) return recorded;
  const program = postmasterProgram(home);
  return program && (isNpmCopy(program) ? npmCopy : dirname(program));
}

export function rememberChoice(home: string, { remember }: Choice): void {
  const path = join(home, choiceFile);
  if (remember === undefined || readIfPresent(path) === `${remember}\n`) return;
  writeFileSync(`${path}.new`, `${remember}\n`);
  renameSync(`${path}.new`, path);
}

/** The newest major version comes first. Within it, one with pgvector, which the data may use; then the newest. */
function byPreference(a: Installed, b: Installed): number {
  return (
    Number.parseInt(b.version, 10) - Number.parseInt(a.version, 10) ||
    Number(b.hasPgvector) - Number(a.hasPgvector) ||
    b.version.localeCompare(a.version, "en", { numeric: true })
  );
}

function bestInstalled(bins: string[], account: Account | undefined, dataMajor?: string): Search {
  const usable: Installed[] = [];
  const unusable: Unusable[] = [];
  for (const bin of bins) {
    const found = examineInstalled(bin, account, dataMajor);
    if ("reason" in found) unusable.push(found);
    // The release that follows a beta does not open the beta's data.
    else if (/^\d+\.\d/.test(found.version)) usable.push(found);
    else unusable.push({ bin, reason: `it is ${found.version}, and a pre-release is used only if it is named` });
  }
  return { best: usable.sort(byPreference)[0], refusals: unusable.map(whyNot) };
}

function noPostgres(refusals: string[]): Error {
  const advice =
    `Install PostgreSQL ${oldestMajor} or later, install scipfed with its optional package ${npmPackage} (which ` +
    "exists for Linux and macOS), or set SCIPFED_DATABASE_URL. SCIPFED_POSTGRES_BIN names a bin folder that is not found.";
  return new Error(["There is no PostgreSQL here that scipfed can use.", ...refusals, advice].join("\n"));
}

function noPostgresFor(home: string, major: string, refusals: string[]): Error {
  const advice =
    `The data is untouched. Install PostgreSQL ${major}, such as conda-forge's postgresql=${major}, and name its bin ` +
    "folder in SCIPFED_POSTGRES_BIN. To leave that version, then run scipfed backup, and scipfed restore with a new --data-dir.";
  const cause = `The data in ${home} needs PostgreSQL ${major}, and none was found.`;
  return new Error([cause, ...refusals, advice].join("\n"));
}

/**
 * What to run the database in `home` with: the configured PostgreSQL, the one that last ran it, the best one that is
 * installed, or else the copy from npm. Call it only while PostgreSQL is stopped.
 */
export function chooseBinaries(home: string, account: Account | undefined, wanted: Wanted): Choice {
  const { postgresBin, dataMajor, find = findInstalled } = wanted;
  const last = dataMajor === undefined ? undefined : recallChoice(home);
  const choose = (bin: string, name: string, notes: string[] = []): Choice => {
    return { bin, changed: dataMajor !== undefined && name !== last, remember: name, notes };
  };
  if (postgresBin !== undefined) return choose(requireInstalled(postgresBin, account, dataMajor).bin, postgresBin);

  const notes: string[] = [];
  if (last === npmCopy) {
    const copy = prepareNpmCopy(home, dataMajor);
    if (copy) return choose(copy, npmCopy);
    notes.push("It last ran on the copy from npm, of which there is none for this machine and version.");
  } else if (last !== undefined) {
    const found = examineInstalled(last, account, dataMajor);
    if (!("reason" in found)) return choose(last, last);
    notes.push(`It last ran on the PostgreSQL in ${last}, which cannot be used now: ${found.reason}.`);
  }

  const others = find(account).filter((bin) => bin !== last);
  const { best, refusals } = bestInstalled(others, account, dataMajor);
  if (best) return choose(best.bin, best.bin, notes);
  notes.push(...refusals);
  const copy = prepareNpmCopy(home, dataMajor);
  if (!copy) throw dataMajor === undefined ? noPostgres(notes) : noPostgresFor(home, dataMajor, notes);
  // The copy only stands in for an installed PostgreSQL, which takes over again when it is back.
  return { ...choose(copy, npmCopy, notes), ...(last !== undefined && { remember: undefined }) };
}

const thirdParty = `a third party's build from npm (${npmPackage}). Prefer an installed PostgreSQL: name one of the same major version in SCIPFED_POSTGRES_BIN, or back up and restore into a new data folder`;

/** A sentence that names what the running PostgreSQL of `home` was started from. */
export function describeRunning(home: string): string {
  const program = postmasterProgram(home);
  return `It runs on ${program && isNpmCopy(program) ? thirdParty : program}`;
}

/** The installed PostgreSQL that a first start would use, if any. */
export function installedForNewData(postgresBin: string | undefined): Search {
  const account = unprivilegedAccount();
  if (postgresBin === undefined) return bestInstalled(findInstalled(account), account);
  return { best: requireInstalled(postgresBin, account), refusals: [] };
}

/** The version and origin of the PostgreSQL that a first start would use. Throws if there is none that it could. */
export function describeBinaries(postgresBin: string | undefined): string {
  const { best, refusals } = installedForNewData(postgresBin);
  if (best) return `PostgreSQL ${best.version} from ${best.bin}`;
  const version = npmVersion();
  if (version === undefined) throw noPostgres(refusals);
  return [`PostgreSQL ${version}, ${thirdParty}`, ...refusals].join("\n");
}
