import type { VNode } from "preact";
import { useTitle } from "../shell/address.ts";
import { Tabs } from "../ui/controls.tsx";
import { Jobs } from "./jobs.tsx";
import { RebuildProgress } from "./rebuild.tsx";
import { Uploads } from "./uploads.tsx";

/** A failed first upload makes no repository, so this is the only page that shows it. */
export function ActivityPage(): VNode {
  useTitle("Activity");
  return (
    <>
      <h1>Activity</h1>
      <RebuildProgress />
      <Tabs
        label="Kinds of activity"
        tabs={[
          { value: "uploads", label: "Uploads", content: <Uploads /> },
          { value: "jobs", label: "Indexing jobs", content: <Jobs /> },
        ]}
      />
    </>
  );
}
