import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { isRoot } from "./account.ts";
import { unsafeInShell } from "./initdb.ts";

/** The one entry that the embedded database makes in the data folder: its home, or a link to its home. */
const homeName = "scipfed-postgres";
const markerName = "README.scipfed";

/** Places that survive a reboot and that only root can write to. */
const systemFolders = ["/var/lib", "/var/db", "/opt"];

const folderFaults: Record<string, string> = {
  ENOTDIR: "it is a file, or lies below one",
  EACCES: "this user may not write there",
  EROFS: "its file system is read-only",
};

function ancestry(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...ancestry(dirname(path))];
}

/** The first folder on the way to `path` that other users cannot enter, or in which they could swap our files. */
function obstacle(path: string): string | undefined {
  return ancestry(path).find((folder) => {
    const { uid, mode } = statSync(folder);
    const shared = (mode & 0o022) !== 0 && (mode & 0o1000) === 0;
    return uid !== 0 || shared || (mode & 0o001) === 0;
  });
}

/** Makes the missing folders of a path. Root's can be passed through, but not listed, by PostgreSQL's user. */
export function makeFolder(path: string): void {
  const mode = isRoot() ? 0o711 : 0o700;
  for (const folder of ancestry(path).reverse()) {
    if (!existsSync(folder) && mkdirSync(folder, { recursive: true, mode })) chmodSync(folder, mode);
  }
}

function makeSystemHome(): string {
  for (const system of systemFolders.filter(existsSync)) {
    const parent = realpathSync(system);
    if (obstacle(parent)) continue;
    try {
      const home = mkdtempSync(join(parent, `${homeName}-`));
      chmodSync(home, 0o711);
      return home;
    } catch (error) {
      if (!["EROFS", "EACCES", "EPERM"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
  }
  throw new Error(
    `PostgreSQL's user can reach neither the data folder nor one under ${systemFolders.join(", ")}. ` +
      "Pass a --data-dir that root owns and everyone may enter, or run scipfed as an ordinary user.",
  );
}

function createHome(entry: string): void {
  const dataDir = realpathSync(dirname(entry));
  if (isRoot() && (obstacle(dataDir) || unsafeInShell.test(dataDir))) {
    const home = makeSystemHome();
    try {
      symlinkSync(home, entry);
    } catch (error) {
      rmSync(home, { recursive: true });
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
  } else if (unsafeInShell.test(dataDir)) {
    throw new Error(`PostgreSQL cannot be set up in ${dataDir}: choose a --data-dir without " $ \` or \\ in its path`);
  } else {
    makeFolder(entry);
  }
}

function checkOwner(path: string): void {
  const { uid } = lstatSync(path);
  if (uid === process.geteuid?.()) return;
  throw new Error(`${path} belongs to the user with id ${uid}. Run scipfed as that user, or pass another --data-dir.`);
}

export function hasEmbeddedDatabase(dataDir: string): boolean {
  return lstatSync(join(dataDir, homeName), { throwIfNoEntry: false }) !== undefined;
}

/**
 * The real path of the folder that holds the database, its binaries and its sockets, made if need be. When root's
 * data folder is closed to PostgreSQL's user, the home is a system folder and the data folder holds a link to it: so
 * the database follows a data folder that is renamed, and a new data folder never inherits an old database.
 */
export function prepareHome(dataDir: string): string {
  const entry = join(dataDir, homeName);
  try {
    makeFolder(dataDir);
    if (!hasEmbeddedDatabase(dataDir)) createHome(entry);
  } catch (error) {
    const reason = folderFaults[(error as NodeJS.ErrnoException).code ?? ""];
    if (!reason) throw error;
    throw new Error(`Cannot use the data folder ${dataDir}: ${reason}. Pass another --data-dir.`, { cause: error });
  }
  checkOwner(entry);
  if (!existsSync(entry)) {
    throw new Error(
      `The database was kept in ${readlinkSync(entry)}, which is gone. Restore it, or remove the link ${entry} ` +
        "to start with an empty one.",
    );
  }
  const home = realpathSync(entry);
  checkOwner(home);
  const names = statSync(home).isDirectory() ? readdirSync(home) : undefined;
  if (!names || (names.length > 0 && !names.includes(markerName))) {
    throw new Error(`${entry} was not made by scipfed, and is left alone. Move it, or pass another --data-dir.`);
  }
  const blocked = isRoot() && obstacle(home);
  if (blocked) {
    throw new Error(
      `PostgreSQL's user cannot safely reach ${home}: ${blocked} must belong to root, let everyone enter ` +
        "(chmod o+x) and let nobody else write. Change that, or move the database and leave a link in its place.",
    );
  }
  if (names.length === 0) writeFileSync(join(home, markerName), `scipfed's database for the data folder ${dataDir}\n`);
  return home;
}
