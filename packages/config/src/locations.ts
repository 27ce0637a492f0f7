// Where the configuration file and the data folder are. Every query needs this, so it imports no schema.
import { join, resolve } from "node:path";
import type { Environment } from "./assignment.ts";

export const configFileVariable = "SCIPFED_CONFIG";
export const dataDirVariable = "SCIPFED_DATA_DIR";
export const defaultDataDir = "~/.scipfed";

export interface Surroundings {
  /** The TOML file; if unset, the one that `SCIPFED_CONFIG` names, if any. */
  file?: string;
  env: Environment;
  cwd: string;
  home: string;
}

export function resolvePath(path: string, base: string, home: string): string {
  return /^~($|[/\\])/.test(path) ? join(home, path.slice(1)) : resolve(base, path);
}

export function configFileOf({ file, env, cwd, home }: Surroundings): string | undefined {
  const named = file ?? (env[configFileVariable]?.trim() || undefined);
  return named === undefined ? undefined : resolvePath(named, cwd, home);
}

/** What `loadSettings` gives as `data_dir`. Nothing if it would have to read a file to say, or refuse the flag. */
export function dataDirWithoutFile(surroundings: Surroundings, flag: string | undefined): string | undefined {
  const { env, cwd, home } = surroundings;
  const named = flag?.trim() ?? (env[dataDirVariable]?.trim() || defaultDataDir);
  return named === "" || configFileOf(surroundings) !== undefined ? undefined : resolvePath(named, cwd, home);
}
