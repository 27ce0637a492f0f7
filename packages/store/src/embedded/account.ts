import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

export interface Account {
  uid: number;
  gid: number;
}

const unprivilegedUsers = ["postgres", "nobody", "daemon"];

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

function lookUp(name: string): Account | undefined {
  // A service's PATH may hold little besides Node.
  const env = { PATH: ["/usr/bin", "/bin", process.env.PATH].filter(Boolean).join(":") };
  const ask = (flag: string): number => Number(spawnSync("id", [flag, name], { env }).stdout?.toString());
  const [uid, gid] = [ask("-u"), ask("-g")];
  // macOS gives `nobody` an id that `spawn` cannot take.
  return uid > 0 && uid < 2 ** 31 ? { uid, gid } : undefined;
}

/** Whom a new database runs as. Undefined when this process is not root. */
export function unprivilegedAccount(): Account | undefined {
  if (!isRoot()) return undefined;
  for (const name of unprivilegedUsers) {
    const account = lookUp(name);
    if (account) return account;
  }
  throw new Error(
    `PostgreSQL cannot run as root, and this machine has none of the users ${unprivilegedUsers.join(", ")}. ` +
      "Run scipfed as an ordinary user, or set SCIPFED_DATABASE_URL.",
  );
}

/**
 * Whom PostgreSQL runs as, since it refuses root: whoever owns its data already, or else an existing unprivileged
 * user. Undefined when this process is not root and PostgreSQL runs as the same user.
 */
export function postgresAccount(dataFolder: string): Account | undefined {
  if (!isRoot()) return undefined;
  const existing = statSync(dataFolder, { throwIfNoEntry: false });
  if (existing?.uid === 0) {
    throw new Error(
      `${dataFolder} belongs to root, which PostgreSQL refuses. If it was copied without its ownership, ` +
        "give it to an unprivileged user with chown -R.",
    );
  }
  return existing ? { uid: existing.uid, gid: existing.gid } : unprivilegedAccount();
}
