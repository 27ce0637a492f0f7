import type { Meta } from "@scipfed/protocol";
import type { VNode } from "preact";
import type { SnapshotAddress } from "../links.ts";
import { ago } from "../wording.ts";
import { Notice } from "./states.tsx";

export function Time({ at }: { at: number }): VNode {
  const date = new Date(at * 1000);
  return (
    <time dateTime={date.toISOString()} title={date.toLocaleString()}>
      {ago(at, Date.now() / 1000)}
    </time>
  );
}

export function Commit({ id }: { id: string | undefined }): VNode | null {
  if (!id) return null;
  return <code title={id}>{id.length > 12 ? id.slice(0, 10) : id}</code>;
}

export function Path({ path, line }: { path: string; line?: number | undefined }): VNode {
  const cut = path.lastIndexOf("/") + 1;
  return (
    <span class="path" title={path}>
      <span class="clip">{path.slice(0, cut)}</span>
      <span class="clip">
        {path.slice(cut)}
        {line !== undefined && `:${line}`}
      </span>
    </span>
  );
}

interface SnapshotNoticeProps {
  snapshot: SnapshotAddress;
  meta: Pick<Meta, "freshness" | "indexed_at">;
  /** Where to find the same thing at the head. */
  head: string;
}

/** Says so when what is shown may not be the code as it is today. */
export function SnapshotNotice({ snapshot, meta: { freshness, indexed_at }, head }: SnapshotNoticeProps): VNode | null {
  const when = indexed_at ? <Time at={indexed_at} /> : undefined;
  if (snapshot.seq !== undefined) {
    return (
      <Notice>
        This is snapshot {snapshot.seq} of {snapshot.repo}
        {when && <>, indexed {when}</>}. <a href={head}>See the latest</a>
      </Notice>
    );
  }
  if (freshness === undefined || freshness === "fresh") return null;
  return (
    <Notice tone="amber">
      This index is {freshness}: it was made {when ?? "long ago"}, and the code may have changed since.
    </Notice>
  );
}
