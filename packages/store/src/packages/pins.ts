import { canonicalPackage } from "@scipfed/ecosystems";
import { notifyChange } from "../changes/notify-change.ts";
import { type Database, inTransaction, type Queryable, type Transaction } from "../database.ts";
import { lockKey } from "../installation.ts";
import { holdNames } from "../repositories/former-names.ts";
import { repositoryTopic } from "../repositories/read-repositories.ts";
import { likePattern } from "../sql-text.ts";

export interface Pin {
  /** Manager and name, as a symbol spells them. They are stored, and looked up, in their canonical spelling. */
  package: string;
  /** The API's repository id. The repository may not exist. */
  repo: string;
}

export interface StoredPin extends Pin {
  /** It comes from the configuration file, and not from the API. */
  configured: boolean;
  /** Unix seconds. */
  pinnedAt: number;
}

/** A pin that was made, moved or removed. */
export interface PinChange {
  package: string;
  before: string | undefined;
  after: string | undefined;
}

/** The id of the repository that each of these packages is pinned to. Packages without a pin are left out. */
export async function findPins(db: Queryable, packages: readonly string[]): Promise<Map<string, string>> {
  const rows = await db`select package, repo from package_pins where package = any(${packages}::text[])`.values();
  return new Map(rows as unknown as [string, string][]);
}

/** In order of package. `patterns` limits the repositories, and none means all. */
export async function listPins(
  db: Queryable,
  page: { patterns: readonly string[]; after: string | undefined; limit: number },
): Promise<StoredPin[]> {
  const likes = page.patterns.length > 0 ? page.patterns.map(likePattern) : ["%"];
  return db<StoredPin[]>`
    select package, repo, configured, floor(extract(epoch from pinned_at))::int8 as "pinnedAt" from package_pins
    where package > ${page.after ?? ""} and repo like any(${likes}::text[]) order by package limit ${page.limit}`;
}

/** Pins a package, or without `repo` removes its pin. A pin from the configuration file is left as it is. */
export function setPin(db: Database, given: string, repo: string | undefined): Promise<PinChange | "configured"> {
  const name = canonicalPackage(given);
  return changePins(db, async (tx, presentName) => {
    const [held] = await tx<StoredPin[]>`select repo, configured from package_pins where package = ${name}`;
    if (held?.configured) return "configured";
    const change = { package: name, before: held?.repo, after: repo && (await presentName(repo)) };
    if (change.before !== change.after) await writePins(tx, [change], false);
    return change;
  });
}

/** Makes these the pins of the configuration file. They replace any that the API set on the same packages. */
export function configurePins(db: Database, pins: readonly Pin[]): Promise<PinChange[]> {
  return changePins(db, async (tx, presentName) => {
    const wanted = new Map<string, string>();
    for (const pin of pins) wanted.set(canonicalPackage(pin.package), await presentName(pin.repo));
    const rows = await tx<StoredPin[]>`
      select package, repo, configured from package_pins
      where configured or package = any(${[...wanted.keys()]}::text[])`;
    const held = new Map(rows.map((pin) => [pin.package, pin]));
    const changes = [...new Set([...held.keys(), ...wanted.keys()])]
      .filter((name) => !held.get(name)?.configured || held.get(name)?.repo !== wanted.get(name))
      .map((name) => ({ package: name, before: held.get(name)?.repo, after: wanted.get(name) }));
    if (changes.length > 0) await writePins(tx, changes, true);
    return changes;
  });
}

function changePins<T>(
  db: Database,
  work: (tx: Transaction, presentName: (name: string) => Promise<string>) => Promise<T>,
): Promise<T> {
  return inTransaction(db, async (tx) => {
    const presentName = await holdNames(tx);
    await tx`select pg_advisory_xact_lock(${lockKey(tx, "package pins")})`;
    return work(tx, presentName);
  });
}

/**
 * Replies that cross repositories are cached by the revisions of all repositories, so a pin has to raise at least one.
 * It raises those of the package's providers, and that of the oldest repository in case only a remote server has any.
 */
async function writePins(tx: Transaction, changes: readonly PinChange[], configured: boolean): Promise<void> {
  const packages = changes.map((change) => change.package);
  await tx`delete from package_pins where package = any(${packages}::text[])`;
  await tx`
    insert into package_pins (package, repo, configured)
    select package, after, ${configured}
    from json_to_recordset(${JSON.stringify(changes)}::text::json) as c (package text, after text)
    where after is not null`;
  await tx`
    update repositories set revision = revision + 1 where id in (
      select id from repositories
      where id in (select repo_id from package_claims where package = any(${packages}::text[]))
        or id = (select min(id) from repositories where name is not null)
      order by id for update)`;
  await notifyChange(tx, repositoryTopic, null);
}
