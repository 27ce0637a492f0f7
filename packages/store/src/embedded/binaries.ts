import { type Account, unprivilegedAccount } from "./account.ts";
import { checkInstalled, debianBin } from "./installed.ts";
import { noPostgres, prepareShipped, shippedVersion } from "./shipped.ts";

interface Wanted {
  /** The folder that the operator named. */
  postgresBin?: string | undefined;
  /** Undefined while there is no data. */
  dataMajor?: string | undefined;
}

/** New data takes the shipped major version where there is one, so that it outlives the removal of Debian's package. */
function installedBin({ postgresBin, dataMajor }: Wanted): string | undefined {
  return postgresBin ?? debianBin(dataMajor ?? shippedVersion()?.split(".")[0]);
}

/**
 * The `bin` folder to run the database in `home` with. A PostgreSQL that is installed on the machine, and gets its
 * fixes from there, comes before the copy from npm. Call it only while PostgreSQL is stopped.
 */
export function prepareBinaries(home: string, account: Account | undefined, wanted: Wanted): string {
  const bin = installedBin(wanted);
  if (bin === undefined) return prepareShipped(home, wanted.dataMajor);
  checkInstalled(bin, account, wanted.dataMajor);
  return bin;
}

/** The version and origin of the PostgreSQL that a first start would use. Throws if there is none that it could. */
export function describeBinaries(postgresBin: string | undefined): string {
  const bin = installedBin({ postgresBin });
  if (bin !== undefined) return `PostgreSQL ${checkInstalled(bin, unprivilegedAccount())} from ${bin}`;
  const version = shippedVersion();
  if (version === undefined) throw new Error(noPostgres);
  return `PostgreSQL ${version} from npm`;
}
