import type { VNode } from "preact";
import { repoHref } from "../links.ts";
import { usePolling } from "../requests/use-polling.ts";
import { useGet } from "../requests/use-request.ts";
import { Notice } from "../ui/states.tsx";
import { count } from "../wording.ts";

const mostNamed = 5;

/** Shows only after an upgrade, while snapshots are waiting to be analysed again. */
export function RebuildProgress(): VNode | null {
  const catalogue = useGet("/v1/repos", { limit: 10_000 });
  const waiting = catalogue.value?.data.repos.filter(({ rebuild_pending }) => rebuild_pending) ?? [];
  usePolling(catalogue, waiting.length > 0 ? 3000 : undefined);
  if (waiting.length === 0) return null;
  const snapshots = waiting.reduce((sum, { rebuild_pending = 0 }) => sum + rebuild_pending, 0);
  return (
    <Notice>
      Rebuilding after an upgrade: {count(snapshots, "snapshot")} left, in{" "}
      {waiting.slice(0, mostNamed).map(({ id }, at) => (
        <span key={id}>
          {at > 0 && ", "}
          <a href={repoHref({ repo: id })}>{id}</a>
        </span>
      ))}
      {waiting.length > mostNamed &&
        ` and ${count(waiting.length - mostNamed, "other repository", "other repositories")}`}
      . They answer as before meanwhile.
    </Notice>
  );
}
