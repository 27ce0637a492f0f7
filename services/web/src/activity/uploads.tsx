import type { ApiUpload } from "@scipfed/protocol";
import type { VNode } from "preact";
import { href } from "../links.ts";
import { usePages } from "../requests/use-pages.ts";
import { usePolling } from "../requests/use-polling.ts";
import { useSession } from "../session/session.ts";
import { Records } from "../ui/layout.tsx";
import { Answer, Empty, More } from "../ui/states.tsx";
import { count, duration, number } from "../wording.ts";
import { pollingPeriod, useWorkColumns } from "./work.tsx";

function outcome({ state, progress, result }: ApiUpload): VNode | null {
  if (state === "processing") return <progress max={progress.bytes_total} value={progress.bytes_read} />;
  if (state === "superseded") return <p class="muted">The branch already held a newer commit.</p>;
  if (!result) return null;
  const { unchanged, upload_type, stats, duration_ms, warnings } = result;
  const applied = `${upload_type === "full" ? "Full upload" : "Delta"} of ${count(stats.files, "file")}`;
  return (
    <>
      <p>
        {unchanged ? "Nothing had changed" : applied} <span class="muted">in {duration(duration_ms)}</span>
      </p>
      {warnings.length > 0 && (
        <details>
          <summary class="muted">{count(warnings.length, "warning")}</summary>
          <ul>
            {warnings.map(({ code, count: times, example }) => (
              <li key={code}>
                {code.replaceAll("_", " ")} ×{number(times)} {example && <code class="muted">{example}</code>}
              </li>
            ))}
          </ul>
        </details>
      )}
    </>
  );
}

export function Uploads({ repo }: { repo?: string }): VNode {
  const { client } = useSession();
  const request = usePages("/v1/uploads", { repo, limit: 50 });
  usePolling(request, pollingPeriod(request.value?.items));
  const idOf = (upload: ApiUpload): string => upload.upload_id;
  const columns = useWorkColumns<ApiUpload>({
    noun: "Upload",
    idOf,
    repo,
    outcome,
    finalErrors: ["process_failed", "upload_failed", "too_large", "base_commit_mismatch"],
    change: (upload, action) => client.post(`/v1/uploads/{id}/${action}`, { id: idOf(upload) }).then(request.reload),
  });
  return (
    <Answer to={request}>
      {({ items }) => (
        <>
          {items.length > 0 && <Records rows={items} keyOf={idOf} columns={columns} />}
          {items.length === 0 && (
            <Empty title="No recent uploads" action={{ label: "Upload an index", href: href("/start") }} />
          )}
          <More of={request} label="uploads" />
        </>
      )}
    </Answer>
  );
}
