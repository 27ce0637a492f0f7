import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { repoHref } from "../links.ts";
import { useSession } from "../session/session.ts";
import { StateBadge } from "../ui/badges.tsx";
import type { Column } from "../ui/layout.tsx";
import { Commit, Time } from "../ui/values.tsx";
import { messageOf } from "../wording.ts";

/** What uploads and jobs have in common. */
interface Work {
  repo_id: string;
  state: string;
  branch?: string | undefined;
  commit?: string | undefined;
  created_at: number;
  error?: { code: string; message: string } | undefined;
}

const isActive = ({ state }: Work): boolean => ["queued", "processing", "running"].includes(state);

export function pollingPeriod(items: Work[] | undefined): number {
  return items?.some(isActive) ? 1500 : 10_000;
}

function Action({ label, run }: { label: string; run(): Promise<unknown> }): VNode {
  const [problem, setProblem] = useState<string>();
  const [busy, setBusy] = useState(false);
  async function onClick(): Promise<void> {
    if (busy) return;
    setBusy(true);
    setProblem(await run().then(() => undefined, messageOf));
    setBusy(false);
  }
  return (
    <>
      <button type="button" class="button compact" aria-disabled={busy} onClick={onClick}>
        {label}
      </button>
      {problem && (
        <span class="problem small" role="alert">
          {problem}
        </span>
      )}
    </>
  );
}

interface WorkKind<Row> {
  noun: string;
  idOf(row: Row): string;
  /** Set when the list is of one repository. */
  repo: string | undefined;
  outcome(row: Row): ComponentChildren;
  /** Errors that the same input would only meet again. */
  finalErrors?: string[];
  change(row: Row, action: "cancel" | "retry"): Promise<unknown>;
}

export function useWorkColumns<Row extends Work>(kind: WorkKind<Row>): (Column<Row> | false)[] {
  const { mayWrite } = useSession();
  function details(row: Row): VNode {
    const again =
      row.state === "cancelled" || (row.state === "failed" && !kind.finalErrors?.includes(row.error?.code ?? ""));
    const run = (): Promise<unknown> => kind.change(row, again ? "retry" : "cancel");
    return (
      <div class="outcome">
        <div class="small">
          {row.error && <p class="problem">{row.error.message}</p>}
          {kind.outcome(row)}
        </div>
        {mayWrite && (again || isActive(row)) && <Action key={again} label={again ? "Retry" : "Cancel"} run={run} />}
      </div>
    );
  }
  return [
    {
      label: kind.noun,
      look: "brief",
      cell: (row) => (
        <>
          <StateBadge state={row.state} /> <span class="muted container">#{kind.idOf(row)}</span>
        </>
      ),
    },
    kind.repo === undefined && {
      label: "Repository",
      look: "long",
      // What failed may have left no repository to link to.
      cell: ({ repo_id, error }) => (error ? repo_id : <a href={repoHref({ repo: repo_id })}>{repo_id}</a>),
    },
    {
      label: "Revision",
      look: "brief",
      cell: ({ branch, commit }) =>
        (branch || commit) && (
          <span class="revision">
            {branch && (
              <span class="clip" title={branch}>
                {branch}
              </span>
            )}
            <Commit id={commit} />
          </span>
        ),
    },
    { label: "Created", look: "brief", cell: ({ created_at }) => <Time at={created_at} /> },
    { label: "Outcome", look: "long", cell: details },
  ];
}
