import type { VNode } from "preact";
import { usePages } from "../requests/use-pages.ts";
import { Answer, Empty, Incomplete, More } from "../ui/states.tsx";
import type { Target } from "./describe.ts";
import { SymbolRow } from "./symbol-row.tsx";

export function Implementations({ target }: { target: Target }): VNode {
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
            <Empty title="No implementations">No index names a symbol that implements or extends this one.</Empty>
          )}
          <More of={request} label="implementations" />
        </>
      )}
    </Answer>
  );
}
