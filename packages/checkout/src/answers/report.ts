import { counted } from "@scipfed/client/navigation";
import type { Baseline } from "../baseline.ts";
import type { Loss } from "../mapping.ts";
import { describeBaseline } from "../wording.ts";

/** A reference or a call that has no place in the checkout. */
export interface Omitted {
  path: string;
  snapshot_line: number;
  reason: Loss;
}

/** What an answer rests on, for programs and for people. */
export interface CheckoutReport {
  /** Absent if the checkout's repository has no upload. */
  fields?: {
    repo_id: string;
    sync_seq: number;
    branch: string;
    commit: string;
    /** False if the checkout lacks the commit, so that positions are the snapshot's. The counts are then absent. */
    mapped: boolean;
    commits_behind: number | undefined;
    commits_ahead: number | undefined;
    files_changed: number | undefined;
    no_ancestor: string | undefined;
    omitted: Omitted[];
  };
  sentences: string[];
}

const mostNamedFiles = 5;

function describeOmitted(omitted: readonly Omitted[]): string {
  const counts = new Map<string, number>();
  for (const { path } of omitted) counts.set(path, (counts.get(path) ?? 0) + 1);
  const named = [...counts].slice(0, mostNamedFiles).map(([path, count]) => `${count} in ${path}`);
  const rest =
    counts.size > mostNamedFiles ? `, and others in ${counted(counts.size - mostNamedFiles, "more file")}` : "";
  return `Not shown, since their text has changed or gone: ${named.join(", ")}${rest}.`;
}

/** A path such as `src/index.ts` is in many repositories, so an answer for it may concern other code altogether. */
export function reportOfOtherRepo(repo: string, otherRepo: string): CheckoutReport {
  const fact = `The server has no upload of ${repo}, so the file was looked up in ${otherRepo}, and positions may not fit your files.`;
  return { sentences: [`${fact} If this is a checkout of ${otherRepo}, set SCIPFED_REPO=${otherRepo}.`] };
}

export async function reportOf(baseline: Baseline, omitted: Omitted[]): Promise<CheckoutReport> {
  const { repo, snapshot, mapping, whyNoAncestor } = baseline;
  const distance = await mapping.distance();
  return {
    fields: {
      repo_id: repo,
      sync_seq: snapshot.sync_seq,
      branch: snapshot.branch,
      commit: snapshot.commit,
      mapped: distance !== undefined,
      commits_behind: distance?.commits,
      commits_ahead: distance?.commitsAhead,
      files_changed: distance?.files,
      no_ancestor: whyNoAncestor,
      omitted,
    },
    sentences: [...(omitted.length > 0 ? [describeOmitted(omitted)] : []), describeBaseline(baseline, distance)],
  };
}
