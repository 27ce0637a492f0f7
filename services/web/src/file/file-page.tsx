import { languageName } from "@scipfed/ecosystems";
import type { ApiFile, Meta } from "@scipfed/protocol";
import type { VNode } from "preact";
import { fileName, repoHref, type SnapshotAddress, wholeNumber } from "../links.ts";
import { usePages } from "../requests/use-pages.ts";
import { useAddress, useTitle } from "../shell/address.ts";
import { SymbolRow } from "../symbol/symbol-row.tsx";
import { ServerBadge } from "../ui/badges.tsx";
import { Tabs } from "../ui/controls.tsx";
import { Icon } from "../ui/icon.tsx";
import { Card } from "../ui/layout.tsx";
import { Answer, Empty, Incomplete, More, Notice } from "../ui/states.tsx";
import { Path, SnapshotNotice } from "../ui/values.tsx";
import { count } from "../wording.ts";
import { FileLinks } from "./file-links.tsx";
import { entryAt, Outline } from "./outline.tsx";
import { Source } from "./source.tsx";
import { LineUses, Uses } from "./uses.tsx";

function Heading({ snapshot, about, meta }: { snapshot: SnapshotAddress; about: ApiFile; meta: Meta }): VNode {
  const { changed } = useAddress();
  useTitle(about.basename, snapshot.repo);
  return (
    <>
      <header class="stack tight">
        <h1>{about.basename}</h1>
        <div class="facts">
          <a href={repoHref(snapshot)}>
            <Icon name="repo" />
            <span class="clip">{snapshot.repo}</span>
            <ServerBadge server={meta.server} />
          </a>
          <span>
            <Icon name="file" />
            {about.path ? <Path path={about.path} /> : "path hidden"}
          </span>
          {about.language && <span>{languageName(about.language)}</span>}
          <span>{count(about.symbol_count, "symbol")}</span>
        </div>
      </header>
      <SnapshotNotice snapshot={snapshot} meta={meta} head={changed({ seq: undefined })} />
      <Incomplete meta={meta} />
    </>
  );
}

export function FilePage(): VNode {
  const { snapshot, query } = useAddress();
  const line = wholeNumber(query.line) || undefined;
  const outline = usePages("/v1/outline", { ...snapshot, path: query.path ?? "" });
  return (
    <Answer to={outline}>
      {({ items, pages: [page], meta }) => {
        if (!page) return null;
        const about = page.data.file;
        const open = { snapshot, file: fileName(about.path ?? about.basename, about.file_id) };
        const current = entryAt(items, line);
        const listed = <Outline {...open} symbols={items} current={current} beside={about.has_source === true} />;
        const more = <More of={outline} label="definitions" />;
        const source = (
          <div class={items.length > 0 ? "with-side" : undefined}>
            {items.length > 0 && (
              <nav class="card side" aria-label="Outline">
                {listed}
                {more}
              </nav>
            )}
            <Source {...open} line={line} />
          </div>
        );
        const withoutSource = (
          <>
            <Notice>
              The text of this file is hidden or was not uploaded. <code>scipfed upload --with-source</code> sends it.
            </Notice>
            {current && (
              <Card title={current.line === line ? `Defined on line ${line}` : `Line ${line} is inside`}>
                <ul>
                  <SymbolRow result={{ repo_id: snapshot.repo, symbol: current }} asked={snapshot} />
                </ul>
              </Card>
            )}
            {line !== undefined && <LineUses {...open} line={line} />}
            {items.length > 0 ? <Card title="All definitions">{listed}</Card> : <Empty title="No definitions" />}
            {more}
          </>
        );
        return (
          <div class={about.has_source ? "stack wide-page" : "stack"}>
            <Heading snapshot={snapshot} about={about} meta={meta} />
            <Tabs
              label="About this file"
              tabs={[
                about.has_source
                  ? { value: "source", label: "Source", content: source }
                  : { value: "outline", label: "Outline", content: withoutSource },
                { value: "uses", label: "Symbols used", content: <Uses {...open} /> },
                { value: "dependencies", label: "Dependencies", content: <FileLinks {...open} /> },
              ]}
            />
          </div>
        );
      }}
    </Answer>
  );
}
