import type { VNode } from "preact";
import { groupBy } from "../group-by.ts";
import { type FileAddress, fileOf, symbolHref } from "../links.ts";
import { useRequest } from "../requests/use-request.ts";
import { readId } from "../symbol/symbol-id.ts";
import { containerOf } from "../symbol/symbol-row.tsx";
import { KindMark, OriginBadges } from "../ui/badges.tsx";
import { Card } from "../ui/layout.tsx";
import { ShortList } from "../ui/short-list.tsx";
import { Answer, Empty, Incomplete, Notice } from "../ui/states.tsx";
import { Path } from "../ui/values.tsx";
import { count } from "../wording.ts";
import { readUses, type Use } from "./read-uses.ts";

interface UseRowProps extends FileAddress {
  use: Use;
  /** Under a heading that names the defining repository. */
  grouped?: boolean;
}

function UseRow({ use: { id, lines, definition }, snapshot, file, grouped }: UseRowProps): VNode {
  const { name, package: owner } = readId(id);
  const home = definition && fileOf(definition.symbol);
  const elsewhere = !grouped && definition && definition.repo_id !== snapshot.repo;
  return (
    <li>
      <a class="row symbol-row" href={symbolHref(snapshot, id, file)}>
        <KindMark kind={definition?.symbol.kind ?? "unknown"} />
        <span class="cluster">
          <span class="clip">
            <b>{definition?.symbol.name ?? name}</b>{" "}
            <span class="muted container">{definition && containerOf(definition.symbol)}</span>
          </span>
          {elsewhere && <OriginBadges results={[definition]} />}
          {lines.length > 1 && <span class="times muted small">×{lines.length}</span>}
        </span>
        <span class="place">
          {elsewhere && <b class="clip">{definition.repo_id}</b>}
          {home ? <Path path={home.label} line={definition.symbol.line} /> : <span class="clip">{owner}</span>}
        </span>
      </a>
    </li>
  );
}

/** Stands in for the line that a link points to, in a file whose text cannot be shown. */
export function LineUses({ line, ...open }: FileAddress & { line: number }): VNode | null {
  const place = { ...open.snapshot, path: open.file.key, line };
  const request = useRequest(["uses", place], ({ client, signal }) => readUses(client, place, signal));
  if (request.value?.uses.length === 0) return null;
  return (
    <Answer to={request}>
      {({ uses }) => (
        <Card title={`Used on line ${line}`}>
          <ShortList items={uses}>{(use) => <UseRow {...open} use={use} />}</ShortList>
        </Card>
      )}
    </Answer>
  );
}

export function Uses(open: FileAddress): VNode {
  const { snapshot, file } = open;
  const place = { ...snapshot, path: file.key };
  const request = useRequest(["uses", place], ({ client, signal }) => readUses(client, place, signal));
  // Other repositories come first, then this one, and then what no repository defines.
  const rank = ({ definition }: Use): number => (definition ? Number(definition.repo_id === snapshot.repo) : 2);
  return (
    <Answer to={request}>
      {({ uses, truncated, meta }) => {
        const outside = uses
          .filter(
            ({ definition }) => definition?.repo_id !== snapshot.repo || fileOf(definition.symbol)?.key !== file.key,
          )
          .sort((a, b) => rank(a) - rank(b) || b.lines.length - a.lines.length);
        const undefinedTitle = meta.incomplete
          ? "No definition was found"
          : "Not defined in any repository that you may read";
        return (
          <>
            <Incomplete meta={meta} />
            {truncated && (
              <Notice>This file has too many references to read them all. These are from its start.</Notice>
            )}
            {outside.length === 0 && <Empty title="This file uses no symbol from outside itself" />}
            {groupBy(outside, ({ definition }) => definition?.repo_id).map((group) => {
              const repo = group[0].definition?.repo_id;
              const title = repo ? `From ${repo}` : undefinedTitle;
              const foreign = group.flatMap(({ definition }) => (repo !== snapshot.repo && definition) || []);
              return (
                <Card
                  key={title}
                  title={title}
                  badges={<OriginBadges results={foreign} />}
                  aside={count(group.length, "symbol")}
                >
                  <ShortList items={group} length={20}>
                    {(use) => <UseRow {...open} use={use} grouped />}
                  </ShortList>
                </Card>
              );
            })}
          </>
        );
      }}
    </Answer>
  );
}
