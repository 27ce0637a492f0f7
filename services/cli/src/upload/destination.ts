import { type Client, hasCode } from "@scipfed/client";
import type { Manifest } from "@scipfed/store/format";

/** Where an upload goes, and what it says of itself. */
export interface Destination {
  repo: string;
  /** Undefined for the default branch. */
  branch: string | undefined;
  commit: string;
  commitTime: string | undefined;
  /** What the branch was at before the push, which lets a forced push through. */
  previousCommit?: string | undefined;
  defaultBranch?: string | undefined;
  /** Undefined if the upload replaces every part of the branch. */
  part: { root: string; indexer: string } | undefined;
}

type Place = Pick<Destination, "repo" | "branch" | "part">;

/** The query that names a destination. An empty value would count as unset, so the top folder is spelled ".". */
export function destinationQuery({ repo, branch, part }: Place): {
  repo: string;
  branch: string | undefined;
  root: string | undefined;
  indexer: string | undefined;
} {
  return { repo, branch, root: part && (part.root || "."), indexer: part?.indexer };
}

export interface Held extends Manifest {
  commit: string;
  /** The snapshot that this describes. */
  seq: number;
}

/** What the server holds at the destination, or nothing if no delta can be based on it or it is not at `commit`. */
export async function readHeld(client: Client, destination: Place, commit?: string): Promise<Held | undefined> {
  const documents: Manifest["documents"][number][] = [];
  let held: Held | undefined;
  try {
    for await (const { data, meta } of client.pages("/v1/manifest", {
      ...destinationQuery(destination),
      limit: 10_000,
    })) {
      if (data.commit === "" || data.indexer !== destination.part?.indexer) return undefined;
      if (commit !== undefined && data.commit !== commit) return undefined;
      held ??= { commit: data.commit, seq: meta.sync_seq ?? 0, versions: data.versions, documents };
      for (const document of data.documents) documents.push(document);
    }
    return held;
  } catch (error) {
    const nothingYet = hasCode(error, "repo_not_found", "branch_not_found");
    if (nothingYet || hasCode(error, "hidden_by_privacy", "snapshot_expired", "invalid_request")) return undefined;
    throw error;
  }
}
