import type { Data } from "@scipfed/client";
import { describeCovered } from "@scipfed/client/navigation";
import type { VNode } from "preact";
import { Jobs } from "../activity/jobs.tsx";
import { Uploads } from "../activity/uploads.tsx";
import { Compare } from "../compare/compare.tsx";
import type { SnapshotAddress } from "../links.ts";
import { href } from "../links.ts";
import { useGet } from "../requests/use-request.ts";
import { useAddress, useTitle } from "../shell/address.ts";
import { Badge, MirrorBadge, ServerBadge } from "../ui/badges.tsx";
import { Tabs } from "../ui/controls.tsx";
import { Icon } from "../ui/icon.tsx";
import { Figures } from "../ui/layout.tsx";
import { Answer, Empty } from "../ui/states.tsx";
import { Commit, SnapshotNotice, Time } from "../ui/values.tsx";
import { languageList } from "../wording.ts";
import { CoverageNotice } from "./coverage.tsx";
import { RepoDependencies } from "./dependencies.tsx";
import { Files } from "./files.tsx";
import { LinkHealth } from "./link-health.tsx";
import { Snapshots } from "./snapshots.tsx";
import { Unreferenced } from "./unreferenced.tsx";

type About = Data<"GET", "/index/repos/{repo}/meta">;

function hiddenBy({ privacy }: About): string[] {
  const { paths_exposed, names_exposed, docs_exposed, signatures_exposed, source_exposed } = privacy;
  const exposed = {
    paths: paths_exposed,
    names: names_exposed,
    docs: docs_exposed,
    signatures: signatures_exposed,
    source: source_exposed,
  };
  return Object.entries(exposed).flatMap(([what, shown]) => (shown ? [] : what));
}

function Heading({ about, server }: { about: About; server: string | undefined }): VNode {
  const { id, name, description, branch, commit, languages, sync_seq, indexed_at, coverage } = about;
  const hidden = hiddenBy(about);
  const subtitle = [name !== id && name, description].filter(Boolean).join(": ");
  return (
    <header class="stack tight">
      <div class="cluster">
        <h1>{id}</h1>
        <MirrorBadge mirror={about.mirror} />
        <ServerBadge server={server} />
        {hidden.length > 0 && <Badge>hides {hidden.join(", ")}</Badge>}
      </div>
      {subtitle && <p class="prose">{subtitle}</p>}
      {sync_seq > 0 && (
        <div class="facts">
          {branch && (
            <span>
              <Icon name="branch" />
              <span class="clip">{branch}</span>
            </span>
          )}
          {commit && (
            <span>
              <Icon name="commit" />
              <Commit id={commit} />
            </span>
          )}
          {languages.length > 0 && <span>{languageList(languages)}</span>}
          {coverage && <span>covers {describeCovered(coverage)}</span>}
          <div>
            <span>
              indexed <Time at={indexed_at} />
            </span>
          </div>
        </div>
      )}
    </header>
  );
}

function Repo({
  about,
  snapshot,
  server,
}: {
  about: About;
  snapshot: SnapshotAddress;
  server: string | undefined;
}): VNode {
  const { changed } = useAddress();
  const { files, symbols, refs, call_edges } = about.stats;
  const indexed = about.sync_seq > 0;
  const nothing = <Empty title="Nothing uploaded yet" action={{ label: "Upload an index", href: href("/start") }} />;
  const ifIndexed = (content: VNode): VNode => (indexed ? content : nothing);
  const figures = { Files: files, Symbols: symbols, References: refs, Calls: call_edges };
  // A remote's repository is uploaded to that remote, so this server has no record of it.
  const activity = [
    { value: "uploads", label: "Uploads", content: <Uploads repo={snapshot.repo} /> },
    { value: "jobs", label: "Jobs", content: <Jobs repo={snapshot.repo} /> },
  ];
  return (
    <>
      <Heading about={about} server={server} />
      {indexed && <SnapshotNotice snapshot={snapshot} meta={about} head={changed({ seq: undefined })} />}
      <CoverageNotice coverage={about.coverage} />
      {indexed && <Figures figures={Object.entries(figures)} />}
      <Tabs
        label="About this repository"
        tabs={[
          { value: "files", label: "Files", content: ifIndexed(<Files snapshot={snapshot} />) },
          { value: "dependencies", label: "Dependencies", content: ifIndexed(<RepoDependencies {...snapshot} />) },
          { value: "links", label: "Link health", content: ifIndexed(<LinkHealth {...snapshot} />) },
          { value: "unreferenced", label: "Unreferenced", content: ifIndexed(<Unreferenced snapshot={snapshot} />) },
          { value: "snapshots", label: "Snapshots", content: ifIndexed(<Snapshots repo={snapshot.repo} />) },
          { value: "compare", label: "Compare", content: ifIndexed(<Compare repo={snapshot.repo} />) },
          ...(server === undefined ? activity : []),
        ]}
      />
    </>
  );
}

export function RepoPage(): VNode {
  const { snapshot } = useAddress();
  const request = useGet("/index/repos/{repo}/meta", snapshot);
  useTitle(snapshot.repo);
  return (
    <Answer to={request}>{({ data, meta }) => <Repo about={data} snapshot={snapshot} server={meta.server} />}</Answer>
  );
}
