import type { VNode } from "preact";
import { usePages } from "../requests/use-pages.ts";
import { useGet } from "../requests/use-request.ts";
import { Answer, Incomplete, More, NoneFound, Notice } from "../ui/states.tsx";
import type { SymbolTarget } from "./describe.ts";
import { SymbolRow } from "./symbol-row.tsx";

export function Implementations({ target }: { target: SymbolTarget }): VNode {
  const request = usePages("/v1/implementations", { ...target, limit: 100 });
  return (
    <Answer to={request}>
      {({ items, meta, hasMore }) => (
        <>
          <Incomplete meta={meta} />
          {items.length > 0 && (
            <ul class="card rows">
              {items.map((result, index) => (
                <SymbolRow key={index} result={result} asked={target} />
              ))}
            </ul>
          )}
          {items.length === 0 && !hasMore && (
            <NoneFound meta={meta} sought="implementations" title="No implementations">
              No index names a symbol that implements or extends this one.
            </NoneFound>
          )}
          <More of={request} label="implementations" />
        </>
      )}
    </Answer>
  );
}

export function Supertypes({ target }: { target: SymbolTarget }): VNode {
  const request = useGet("/v1/supertypes", { ...target, depth: 100 });
  return (
    <Answer to={request}>
      {({ data: { supertypes, truncated }, meta }) => (
        <>
          <Incomplete meta={meta} />
          {supertypes.length > 0 ? (
            <ul class="card rows" aria-label="Supertypes, nearest first">
              {supertypes.map((result, index) => (
                <SymbolRow key={index} result={result} asked={target} />
              ))}
            </ul>
          ) : (
            <NoneFound meta={meta} sought="supertypes" title="No supertypes">
              Its index names nothing that it extends, implements or overrides.
            </NoneFound>
          )}
          {truncated && <Notice>There are more than can be listed.</Notice>}
        </>
      )}
    </Answer>
  );
}
