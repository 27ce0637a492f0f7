import type { ApiFile } from "@scipfed/protocol";
import type { VNode } from "preact";
import { groupBy } from "../group-by.ts";
import { fileHref, fileName, type SnapshotAddress } from "../links.ts";
import { usePages } from "../requests/use-pages.ts";
import { useGet } from "../requests/use-request.ts";
import { useAddress } from "../shell/address.ts";
import { Filter } from "../ui/controls.tsx";
import { Icon } from "../ui/icon.tsx";
import { Card } from "../ui/layout.tsx";
import { Answer, Empty, More, Notice } from "../ui/states.tsx";
import { count } from "../wording.ts";

const folderOf = ({ path }: ApiFile): string | undefined => path?.slice(0, path.lastIndexOf("/") + 1);

function Folders({ files, snapshot }: { files: ApiFile[]; snapshot: SnapshotAddress }): VNode {
  const folders = groupBy(files, folderOf).sort(([a], [b]) => (folderOf(a) ?? "").localeCompare(folderOf(b) ?? ""));
  return (
    <>
      {folders.map((group) => {
        const folder = folderOf(group[0]);
        return (
          <Card key={folder} icon="folder" title={folder === undefined ? "Folders are hidden" : folder || "Top level"}>
            <ul class="file-grid">
              {group.map(({ path, basename, file_id, symbol_count }) => (
                <li key={file_id ?? path}>
                  <a class="row" href={fileHref(snapshot, fileName(path ?? basename, file_id))} title={basename}>
                    <Icon name="file" />
                    <span class="clip">{basename}</span>
                    <span class="push muted small">{count(symbol_count, "symbol")}</span>
                  </a>
                </li>
              ))}
            </ul>
          </Card>
        );
      })}
    </>
  );
}

function AllFiles({ snapshot }: { snapshot: SnapshotAddress }): VNode {
  const request = usePages("/index/repos/{repo}/files", { ...snapshot, limit: 300 });
  return (
    <Answer to={request}>
      {({ items }) => (
        <>
          {items.length === 0 && <Empty title="No files">The index that was uploaded holds no documents.</Empty>}
          <Folders files={items} snapshot={snapshot} />
          <More of={request} label="files" />
        </>
      )}
    </Answer>
  );
}

function MatchingFiles({ snapshot, q }: { snapshot: SnapshotAddress; q: string }): VNode {
  const request = useGet("/index/repos/{repo}/search/files", { ...snapshot, q });
  return (
    <Answer to={request}>
      {({ data: { files, truncated } }) => (
        <>
          {files.length === 0 && <Empty title={`No file matches “${q}”`} />}
          <Folders files={files} snapshot={snapshot} />
          {truncated && <Notice>More files match. Type more of the path to narrow them down.</Notice>}
        </>
      )}
    </Answer>
  );
}

export function Files({ snapshot }: { snapshot: SnapshotAddress }): VNode {
  const q = useAddress().query.filter?.trim();
  return (
    <>
      <div class="cluster filters">
        <Filter name="filter" label="Find a file" />
      </div>
      {q ? <MatchingFiles snapshot={snapshot} q={q} /> : <AllFiles snapshot={snapshot} />}
    </>
  );
}
