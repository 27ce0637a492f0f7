import type { ApiJob, JobTrigger } from "@scipfed/protocol";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { usePages } from "../requests/use-pages.ts";
import { usePolling } from "../requests/use-polling.ts";
import { useGet } from "../requests/use-request.ts";
import { useSession } from "../session/session.ts";
import { Records } from "../ui/layout.tsx";
import { Answer, Empty, More } from "../ui/states.tsx";
import { count, duration } from "../wording.ts";
import { pollingPeriod, useWorkColumns } from "./work.tsx";

const triggers: Record<JobTrigger, string> = { api: "On request", push: "After a push", schedule: "On schedule" };

function LogText({ job }: { job: ApiJob }): VNode {
  const request = useGet("/v1/jobs/{id}/log", { id: job.job_id });
  usePolling(request, job.state === "running" ? 1500 : undefined);
  return <Answer to={request}>{({ data }) => <pre class="log">{data.log || "The log is empty."}</pre>}</Answer>;
}

function Outcome({ job }: { job: ApiJob }): VNode {
  const { mayWrite } = useSession();
  const [open, setOpen] = useState(false);
  const { trigger, attempts, started_at, finished_at } = job;
  const facts = [
    triggers[trigger],
    started_at && finished_at && `took ${duration(Math.max(1, finished_at - started_at) * 1000)}`,
    attempts > 1 && count(attempts, "attempt"),
  ];
  return (
    <>
      <p>{facts.filter(Boolean).join(", ")}</p>
      {mayWrite && attempts > 0 && (
        <details onToggle={(event) => setOpen(event.currentTarget.open)}>
          <summary class="muted">Log</summary>
          {open && <LogText key={job.state} job={job} />}
        </details>
      )}
    </>
  );
}

export function Jobs({ repo }: { repo?: string }): VNode {
  const { client } = useSession();
  const jobs = usePages("/v1/jobs", { repo, limit: 50 });
  usePolling(jobs, pollingPeriod(jobs.value?.items));
  const columns = useWorkColumns<ApiJob>({
    noun: "Job",
    idOf: (job) => job.job_id,
    repo,
    outcome: (job) => <Outcome job={job} />,
    change: (job, action) => client.post(`/v1/jobs/{id}/${action}`, { id: job.job_id }).then(jobs.reload),
  });
  const none = (
    <Empty title="No indexing jobs">
      A worker indexes a repository that has a clone URL in the server's configuration: after a push, on a schedule or
      on request.
    </Empty>
  );
  return (
    <Answer to={jobs}>
      {({ items }) => (
        <>
          {items.length > 0 ? <Records rows={items} keyOf={(job) => job.job_id} columns={columns} /> : none}
          <More of={jobs} label="jobs" />
        </>
      )}
    </Answer>
  );
}
