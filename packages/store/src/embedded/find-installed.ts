import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import type { Account } from "./account.ts";
import { ask } from "./installed.ts";

/** Where packages put a folder for each major version, and how those are named. Each holds a `bin` folder. */
const packageFolders: [parent: string, name: RegExp][] = [
  // Debian and Ubuntu.
  ["usr/lib/postgresql", /^\d/],
  // Red Hat and its kin, with the PostgreSQL project's packages. Their own go to /usr/bin.
  ["usr", /^pgsql-\d/],
  // Homebrew on Apple's processors, on Intel's and on Linux.
  ["opt/homebrew/opt", /^postgresql@\d/],
  ["usr/local/opt", /^postgresql@\d/],
  ["home/linuxbrew/.linuxbrew/opt", /^postgresql@\d/],
  ["Applications/Postgres.app/Contents/Versions", /^\d/],
];

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/**
 * Every `bin` folder on this machine that holds a `postgres` program, once. A package's folder keeps its own name,
 * which outlasts a minor upgrade. A link in PATH gives the folder that it leads to, which has the other programs too.
 */
export function findInstalled(account: Account | undefined, env = process.env, root = "/"): string[] {
  const packaged = packageFolders.flatMap(([parent, pattern]) =>
    namesIn(join(root, parent))
      .filter((name) => pattern.test(name))
      .map((name) => join(root, parent, name, "bin")),
  );
  // A relative entry would make the choice depend on the folder from which scipfed is started.
  const path = (env.PATH ?? "").split(delimiter).filter(isAbsolute);
  const pgConfig = path.map((folder) => join(folder, "pg_config")).find(existsSync);
  const others = [
    ...path,
    ...(pgConfig ? [ask(pgConfig, ["--bindir"], account).said] : []),
    ...(env.CONDA_PREFIX ? [join(env.CONDA_PREFIX, "bin")] : []),
  ];

  const byRealFolder = new Map<string, string>();
  for (const bin of [...packaged, ...others]) {
    const program = join(bin, "postgres");
    if (!isAbsolute(bin) || !existsSync(program)) continue;
    const real = dirname(realpathSync(program));
    if (!byRealFolder.has(real)) byRealFolder.set(real, packaged.includes(bin) ? bin : real);
  }
  return [...byRealFolder.values()];
}
