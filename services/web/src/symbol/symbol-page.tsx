import { qualifiedName } from "@scipfed/client/navigation";
import type { ApiSymbol } from "@scipfed/protocol";
import type { VNode } from "preact";
import { Signature } from "../code/code.tsx";
import { Documentation } from "../code/documentation.tsx";
import { fileHref, fileOf, href, repoHref, type SnapshotAddress, snapshotOf } from "../links.ts";
import { useGet, useRequest } from "../requests/use-request.ts";
import { useAddress, useTitle } from "../shell/address.ts";
import { KindBadge, MatchBadge, ServerBadge } from "../ui/badges.tsx";
import { Command } from "../ui/command.tsx";
import { Tabs } from "../ui/controls.tsx";
import { Icon } from "../ui/icon.tsx";
import { Card } from "../ui/layout.tsx";
import { Answer, Incomplete, Notice } from "../ui/states.tsx";
import { Path, SnapshotNotice } from "../ui/values.tsx";
import { Candidates } from "./by-name.tsx";
import { Calls } from "./calls.tsx";
import { type Description, describe, type SymbolTarget, targetOf } from "./describe.ts";
import { Implementations, Supertypes } from "./hierarchy.tsx";
import { Impact } from "./impact.tsx";
import { References } from "./references.tsx";
import { readId } from "./symbol-id.ts";
import { containerOf, type Found, SymbolRow } from "./symbol-row.tsx";

function Places({ definitions, asked }: { definitions: [Found, ...Found[]]; asked: SnapshotAddress }): VNode {
  const [first] = definitions;
  const snapshot = snapshotOf(first, asked);
  return (
    <>
      <a href={repoHref(snapshot)}>
        <Icon name="repo" />
        <span class="clip">{first.repo_id}</span>
        <ServerBadge server={first.server} />
      </a>
      {definitions.map((definition, index) => {
        const { line } = definition.symbol;
        const [file, at] = [fileOf(definition.symbol), snapshotOf(definition, asked)];
        const again = index > 0 && file?.key === fileOf(definitions[index - 1]?.symbol ?? {})?.key;
        return (
          file && (
            <a key={index} href={fileHref(at, file, line)}>
              {!again && <Icon name="file" />}
              {again ? `:${line}` : <Path path={file.label} line={line} />}
            </a>
          )
        );
      })}
    </>
  );
}

function Provenance({ description, asked }: { description: Description; asked: SymbolTarget }): VNode | null {
  const { definitions, ambiguous, meta } = description;
  const [first] = definitions;
  if (!first && meta.incomplete)
    return <Notice>No definition was found. It may be on a server that did not answer.</Notice>;
  if (!first) {
    const owner = readId(asked.symbol).package;
    return (
      <Notice>
        {asked.repo} uses this symbol, and no repository that you may read defines it.
        {owner && ` It belongs to the package ${owner}.`}
      </Notice>
    );
  }
  if (ambiguous) {
    return (
      <Card title="Several definitions fit equally well">
        <ul class="rows">
          {definitions.map((definition, index) => (
            <SymbolRow key={index} result={definition} asked={asked} />
          ))}
        </ul>
      </Card>
    );
  }
  if (first.repo_id === asked.repo || !first.match) return null;
  return (
    <Notice>
      Used in <a href={repoHref(asked)}>{asked.repo}</a> and defined in {first.repo_id}.{" "}
      <MatchBadge match={first.match} rule={first.rule} />
    </Notice>
  );
}

function Summary({ symbol: { signature, documentation, language } }: { symbol: ApiSymbol }): VNode | null {
  if (!signature && !documentation) return null;
  return (
    <div class="card rows">
      {signature && <Signature text={signature} language={language} />}
      {documentation && <Documentation text={documentation} language={language} />}
    </div>
  );
}

function Described({ description, asked }: { description: Description; asked: SymbolTarget }): VNode {
  const { definitions, ambiguous, best, meta } = description;
  const [first, ...others] = definitions;
  const target = targetOf(description, asked);
  const name = best?.symbol.name ?? readId(asked.symbol).name;
  const container = best && containerOf(best.symbol);
  // An id names its version, and would lead back to the same snapshot. A local is not searchable.
  const head = target.path
    ? href("/file", { repo: target.repo, path: target.path })
    : href("/", { q: best ? qualifiedName(best.symbol) : name, repo: target.repo });
  const sameSnapshot = target.repo === asked.repo && target.seq === asked.seq;
  useTitle(name, target.repo);
  return (
    <>
      <header class="stack tight">
        <div class="cluster">
          <h1>{name}</h1>
          {best && <KindBadge kind={best.symbol.kind} />}
          {container && <span class="clip muted">in {container}</span>}
        </div>
        <div class="facts">
          {first && !ambiguous && <Places definitions={[first, ...others]} asked={asked} />}
          <details class="symbol-id">
            <summary>Symbol id</summary>
            <Command text={target.symbol} />
          </details>
        </div>
      </header>
      <SnapshotNotice snapshot={target} meta={sameSnapshot ? meta : {}} head={head} />
      <Incomplete meta={meta} />
      <Provenance description={description} asked={asked} />
      {best && !ambiguous && <Summary symbol={best.symbol} />}
      <Tabs
        label="About this symbol"
        tabs={[
          { value: "references", label: "References", content: <References target={target} name={name} /> },
          { value: "calls", label: "Call graph", content: <Calls target={target} /> },
          { value: "implementations", label: "Implementations", content: <Implementations target={target} /> },
          { value: "supertypes", label: "Supertypes", content: <Supertypes target={target} /> },
          { value: "impact", label: "Impact", content: <Impact target={target} /> },
        ]}
      />
    </>
  );
}

function SymbolById({ asked }: { asked: SymbolTarget }): VNode {
  const request = useRequest(["describe", asked], ({ client, signal }) => describe(client, asked, signal));
  return <Answer to={request}>{(description) => <Described description={description} asked={asked} />}</Answer>;
}

/** An id holds a version, so only an address with a name keeps leading to the newest definition. */
function SymbolByName({
  name,
  repo,
  kind,
}: {
  name: string;
  repo: string | undefined;
  kind: string | undefined;
}): VNode {
  const request = useGet("/v1/names", { name, repo, kind });
  return (
    <Answer to={request}>
      {({ data: { candidates, ambiguous }, meta }) =>
        candidates[0] && !ambiguous ? (
          <SymbolById asked={{ repo: candidates[0].repo_id, symbol: candidates[0].symbol.id }} />
        ) : (
          <>
            <h1>Several symbols are named {name}</h1>
            <Incomplete meta={meta} />
            <Candidates candidates={candidates} />
          </>
        )
      }
    </Answer>
  );
}

export function SymbolPage(): VNode {
  const { snapshot, query } = useAddress();
  if (query.name && !query.id) return <SymbolByName name={query.name} repo={query.repo} kind={query.kind} />;
  return <SymbolById asked={{ ...snapshot, symbol: query.id ?? "", path: query.path }} />;
}
