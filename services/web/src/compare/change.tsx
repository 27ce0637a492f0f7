import { changeLabel, changeName, changeRemarks, describeUsers } from "@scipfed/client/navigation";
import type { ApiChange } from "@scipfed/protocol";
import type { ComponentChildren, VNode } from "preact";
import { Signature } from "../code/code.tsx";
import { fileHref, fileName, fileOf, type Holder, type SnapshotAddress, snapshotOf, symbolHref } from "../links.ts";
import { Badge, KindBadge, ServerBadge, type Tone } from "../ui/badges.tsx";
import { Card } from "../ui/layout.tsx";
import { ShortList } from "../ui/short-list.tsx";
import { Path } from "../ui/values.tsx";
import { count, onOneLine } from "../wording.ts";

const tones = new Map<string, Tone>([
  ["removed", "red"],
  ["signature", "amber"],
  ["moved", "purple"],
  ["body", "blue"],
  ["added", "green"],
]);

interface PlaceRowProps {
  at: Holder & { file_id?: string | undefined; line: number };
  path: string;
  base: SnapshotAddress;
  children: ComponentChildren;
}

function PlaceRow({ at, path, base, children }: PlaceRowProps): VNode {
  return (
    <li>
      <a class="row" href={fileHref(snapshotOf(at, base), fileName(path, at.file_id), at.line)}>
        <span class="place">
          <b class="clip">{at.repo_id}</b>
          <Path path={path} line={at.line} />
        </span>
        <ServerBadge server={at.server} />
        {children}
      </a>
    </li>
  );
}

function Signatures({ before, after, symbol }: ApiChange): VNode {
  return (
    <>
      {Object.entries({ Was: before?.signature, Now: after?.signature }).map(([label, text]) => (
        <div key={label}>
          <span class="muted small">{label}</span>
          <Signature text={text ?? ""} language={symbol.language} />
        </div>
      ))}
    </>
  );
}

interface ChangeProps {
  change: ApiChange;
  base: SnapshotAddress;
  head: SnapshotAddress;
  /** The server may have missed uses. */
  inDoubt: boolean;
}

/** One changed symbol, with its uses in other repositories and the tests that reach it. */
export function Change({ change, base, head, inDoubt }: ChangeProps): VNode {
  const { symbol, before, after, uses, tests } = change;
  const shown = after ?? symbol;
  const file = fileOf(shown);
  const users = describeUsers(change, inDoubt);
  const [moreUses, moreTests] = [change.use_count - uses.length, change.test_count - tests.length];
  const badges = (
    <>
      <Badge tone={tones.get(change.change)}>{changeLabel(change.change)}</Badge>
      {change.breaking && <Badge tone="red">in use</Badge>}
    </>
  );
  return (
    <Card title={<a href={symbolHref(before ? base : head, symbol.id)}>{changeName(change)}</a>} badges={badges}>
      <div class="rows">
        <div class="card-body stack tight">
          <p class="cluster">
            <KindBadge kind={symbol.kind} />
            {file && (
              <a class="place" href={fileHref(after ? head : base, file, shown.line)}>
                <Path path={file.label} line={shown.line} />
              </a>
            )}
            <span class="muted small">{[...changeRemarks(change), users ?? []].flat().join("; ")}</span>
          </p>
          {change.change === "signature" && <Signatures {...change} />}
        </div>
        {uses.length > 0 && (
          <ShortList items={uses} length={5}>
            {(use) => (
              <PlaceRow at={use} path={use.from_file} base={base}>
                {use.ambiguous && <Badge tone="amber">possibly</Badge>}
                {use.source_line && <code class="clip muted">{onOneLine(use.source_line)}</code>}
              </PlaceRow>
            )}
          </ShortList>
        )}
        {moreUses > 0 && <p class="row muted small">and {count(moreUses, "more use")}</p>}
        {tests.length > 0 && (
          <ShortList items={tests} length={3}>
            {(test) => (
              <PlaceRow at={test} path={test.path} base={base}>
                <Badge>{test.depth > 1 ? `test, ${test.depth} steps away` : "test"}</Badge>
              </PlaceRow>
            )}
          </ShortList>
        )}
        {moreTests > 0 && <p class="row muted small">and {count(moreTests, "more test file")}</p>}
      </div>
    </Card>
  );
}
