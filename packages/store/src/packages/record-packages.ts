import { canonicalPackage, isPlaceholder } from "@scipfed/ecosystems";
import { packageId } from "@scipfed/scip";
import type { Transaction } from "../database.ts";
import type { Part, Snapshot } from "../snapshots/snapshot.ts";
import { findImports } from "./imports.ts";

export interface PackageCount {
  /** Manager and name, in their canonical spelling. */
  id: string;
  /** Scheme, manager and name, as some symbol of the snapshot spells them. */
  spelled: string;
  version: string;
  definitions: number;
  references: number;
  /** Whether the snapshot is a home of the package. */
  provided: boolean;
}

/** Longer ones would not fit a B-tree key, and take no part in matching across repositories. */
const maxKeyLength = 600;

/** Every named package of a snapshot, over all its parts and schemes. */
export function packagesOf(parts: readonly Part[]): PackageCount[] {
  const found = new Map<string, PackageCount>();
  for (const part of parts) {
    const uses = Object.entries(part.packages).flatMap(([name, slots]) =>
      slots.flatMap((use) => (use ? [{ ...use, id: canonicalPackage(packageId(name)), spelled: name }] : [])),
    );
    const most = uses.reduce((highest, use) => Math.max(highest, use.definitions), 0);
    for (const { id, spelled, version, definitions, references, homes } of uses) {
      if (isPlaceholder(id) || id.length + version.length > maxKeyLength) continue;
      const key = `${id} ${version}`;
      const count = found.get(key) ?? { id, spelled, version, definitions: 0, references: 0, provided: false };
      count.definitions += definitions;
      count.references += references;
      // One stray definition, or a few in files that mainly define something else, makes no owner.
      count.provided ||= homes > 0 && (definitions > 1 || most === 1);
      found.set(key, count);
    }
  }
  return [...found.values()];
}

/**
 * What a branch uses is recorded for its head alone. The snapshot's memberships must be in place.
 * `sameFilesAs` is a retained neighbour on the branch that has the same paths. For a head, it is the head until now.
 */
export async function recordPackages(
  tx: Transaction,
  snapshot: Snapshot,
  { head = true, sameFilesAs }: { head?: boolean; sameFilesAs?: Snapshot | undefined } = {},
): Promise<void> {
  const { repoId, branchId, seq, parts } = snapshot;
  const all = packagesOf(parts);
  const imports = await findImports(tx, snapshot, sameFilesAs);
  const provided = JSON.stringify([...all.filter((count) => count.provided), ...imports.provided]);
  const used = JSON.stringify([...all.filter((count) => count.references > 0), ...imports.used]);
  await Promise.all([
    tx`
      insert into provided_packages (repo_id, seq, branch_id, package, version, definitions)
      select ${repoId}, ${seq}, ${branchId}, id, version, definitions
      from json_to_recordset(${provided}::text::json) as p (id text, version text, definitions int)`,
    head &&
      tx`
      with used as (
        select * from json_to_recordset(${used}::text::json) as u (id text, version text, "references" int)),
      dropped as (
        delete from used_packages where repo_id = ${repoId} and branch_id = ${branchId}
          and (package, version) not in (select id, version from used))
      insert into used_packages (repo_id, branch_id, package, version, refs)
      select ${repoId}, ${branchId}, id, version, "references" from used
      on conflict (package, repo_id, branch_id, version) do update set refs = excluded.refs
        where used_packages.refs <> excluded.refs`,
  ]);
}
