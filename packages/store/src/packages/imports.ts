import { isDeepStrictEqual } from "node:util";
import { analysisVersion, ecosystemOf, ecosystems, importId, isImportId } from "@scipfed/ecosystems";
import { splitPackage } from "@scipfed/scip";
import type { Transaction } from "../database.ts";
import { listPathsByPart } from "../files/read-memberships.ts";
import type { Part, Snapshot } from "../snapshots/snapshot.ts";

interface Row {
  id: string;
  version: string;
  definitions: number;
  references: number;
}

interface Imports {
  provided: Row[];
  used: Row[];
}

/** A longer one would not fit a B-tree key. */
const maxIdLength = 600;

async function workOut(tx: Transaction, snapshot: Snapshot): Promise<Imports> {
  const [provided, used] = [new Map<string, Row>(), new Map<string, Row>()];
  for (const ecosystem of ecosystems) {
    const { imports } = ecosystem;
    const spelledIn = (part: Part): string[] =>
      Object.keys(part.packages).filter((spelled) => ecosystemOf(spelled) === ecosystem);
    const parts = snapshot.parts.filter((part) => imports && spelledIn(part).length > 0);
    if (imports === undefined || parts.length === 0) continue;
    const pathsByPart = await listPathsByPart(tx, snapshot);
    const allPaths = parts.flatMap(({ id }) => pathsByPart.get(id) ?? []);
    for (const part of parts) {
      const own = spelledIn(part).filter((spelled) => part.packages[spelled]?.some((use) => use?.homes));
      const paths = parts.length === 1 ? allPaths : (pathsByPart.get(part.id) ?? []);
      const names = own.map((spelled) => splitPackage(spelled).name);
      for (const name of own.length > 0 ? imports.namesProvided(paths, names) : []) {
        const id = importId(ecosystem, name);
        provided.set(id, { id, version: "", definitions: 1, references: 0 });
      }
      for (const [id, count] of Object.entries(part.imports ?? {})) {
        const prefix = importId(ecosystem, "");
        if (!id.startsWith(prefix) || imports.isOwn(id.slice(prefix.length), allPaths)) continue;
        used.set(id, { id, version: ".", definitions: 0, references: count + (used.get(id)?.references ?? 0) });
      }
    }
  }
  const fitting = (rows: Map<string, Row>): Row[] => [...rows.values()].filter(({ id }) => id.length <= maxIdLength);
  return { provided: fitting(provided), used: fitting(used) };
}

/** A neighbouring snapshot's rows, with the new snapshot's counts. */
async function carryOver(tx: Transaction, { parts }: Snapshot, { repoId, branchId, seq }: Snapshot): Promise<Imports> {
  const rows = await tx<{ id: string; provided: boolean }[]>`
    select package as id, true as provided from provided_packages where repo_id = ${repoId} and seq = ${seq}
    union all select package, false from used_packages where repo_id = ${repoId} and branch_id = ${branchId}`;
  const ids = (provided: boolean): string[] =>
    rows.filter((row) => row.provided === provided && isImportId(row.id)).map(({ id }) => id);
  const countOf = (id: string): number => parts.reduce((sum, { imports }) => sum + (imports?.[id] ?? 0), 0);
  return {
    provided: ids(true).map((id) => ({ id, version: "", definitions: 1, references: 0 })),
    used: ids(false).map((id) => ({ id, version: ".", definitions: 0, references: countOf(id) })),
  };
}

/** All that the names depend on, apart from the paths. */
function inputsOf({ parts }: Snapshot): unknown {
  return parts.map(({ id, packages, imports = {} }) => {
    const own = Object.keys(packages).filter((spelled) => packages[spelled]?.some((use) => use?.homes));
    return [id, own.sort(), Object.keys(imports).sort()];
  });
}

/**
 * The names under which others import a snapshot, and those that it imports and does not have itself. Working them out
 * reads every path, so an upload that only edits files takes them over from `sameFilesAs`.
 */
export async function findImports(
  tx: Transaction,
  snapshot: Snapshot,
  sameFilesAs: Snapshot | undefined,
): Promise<Imports> {
  const hasImports = snapshot.parts.some(({ packages }) =>
    Object.keys(packages).some((spelled) => ecosystemOf(spelled).imports),
  );
  if (!hasImports) return { provided: [], used: [] };
  const isKnown =
    sameFilesAs?.analysis === analysisVersion && isDeepStrictEqual(inputsOf(sameFilesAs), inputsOf(snapshot));
  return isKnown ? carryOver(tx, snapshot, sameFilesAs) : workOut(tx, snapshot);
}
