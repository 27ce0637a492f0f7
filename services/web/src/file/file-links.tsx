import type { VNode } from "preact";
import { type FileAddress, fileHref, fileName, type SnapshotAddress } from "../links.ts";
import { useGet } from "../requests/use-request.ts";
import { Card } from "../ui/layout.tsx";
import { ShortList } from "../ui/short-list.tsx";
import { Answer, Notice } from "../ui/states.tsx";
import { Path } from "../ui/values.tsx";
import { count } from "../wording.ts";

interface Place {
  path: string;
  file_id?: string;
}

interface FileListProps<Link> {
  title: string;
  snapshot: SnapshotAddress;
  files: Link[];
  note(file: Link): string;
}

export function FileList<Link extends Place>(props: FileListProps<Link>): VNode {
  const { title, snapshot, files, note } = props;
  return (
    <Card title={title}>
      {files.length === 0 && <p class="card-body muted">No file of this repository.</p>}
      <ShortList items={files} length={20}>
        {(file) => (
          <li>
            <a class="row" href={fileHref(snapshot, fileName(file.path, file.file_id))}>
              <Path path={file.path} />
              <span class="push muted small">{note(file)}</span>
            </a>
          </li>
        )}
      </ShortList>
    </Card>
  );
}

export function FileLinks({ snapshot, file }: FileAddress): VNode {
  const request = useGet("/v1/dependencies", { ...snapshot, path: file.key });
  const note = ({ references }: Place & { references: number }): string => count(references, "reference");
  return (
    <Answer to={request}>
      {({ data }) => (
        <>
          {data.truncated && <Notice>There are more files than can be listed.</Notice>}
          <div class="columns">
            <FileList title="Depends on" snapshot={snapshot} files={data.depends_on ?? []} note={note} />
            <FileList title="Used by" snapshot={snapshot} files={data.used_by ?? []} note={note} />
          </div>
        </>
      )}
    </Answer>
  );
}
