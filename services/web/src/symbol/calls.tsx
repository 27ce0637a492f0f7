import type { VNode } from "preact";
import { Graph } from "../graph/graph.tsx";
import { joinMeta } from "../requests/join-meta.ts";
import { useRequest } from "../requests/use-request.ts";
import { Choices, useChoice } from "../ui/controls.tsx";
import { Answer, Incomplete, NoneFound, Notice } from "../ui/states.tsx";
import { drawCalls } from "./call-drawing.ts";
import type { SymbolTarget } from "./describe.ts";

const directions = [
  { value: "both", label: "Both" },
  { value: "callers", label: "Callers" },
  { value: "callees", label: "Callees" },
] as const;

const depths = [
  { value: "1", label: "1 step" },
  { value: "2", label: "2" },
  { value: "3", label: "3" },
] as const;

export function Calls({ target }: { target: SymbolTarget }): VNode {
  const chosen = useChoice("direction", directions).value;
  const depth = Number(useChoice("depth", depths).value);
  const request = useRequest(["calls", target, chosen, depth], ({ client, signal }) => {
    const asked = chosen === "both" ? (["callers", "callees"] as const) : [chosen];
    // More than this cannot be read as a picture.
    const limit = 80 / asked.length;
    return Promise.all(
      asked.map((direction) => client.get("/v1/calls", { ...target, direction, depth, limit }, { signal })),
    );
  });
  return (
    <>
      <div class="cluster">
        <Choices name="direction" label="Direction" options={directions} />
        <Choices name="depth" label="Depth" options={depths} />
      </div>
      <Answer to={request}>
        {(replies) => {
          const walks = replies.map(({ data }) => data);
          const drawing = drawCalls(walks, target);
          const meta = joinMeta(replies);
          if (drawing.edges.length === 0) {
            return (
              <>
                <Incomplete meta={meta} />
                <NoneFound meta={meta} sought="calls" title="No calls">
                  The indexes hold no call in this direction.
                </NoneFound>
              </>
            );
          }
          const caption = [
            "Arrows run from caller to callee.",
            drawing.nodes.some(({ look }) => look === "foreign") && "Tinted boxes lie in another repository.",
            drawing.edges.some(({ dashed }) => dashed) && "A dashed arrow's caller is inferred from its position.",
          ];
          return (
            <>
              <Incomplete meta={meta} />
              {walks.some(({ truncated }) => truncated) && (
                <Notice>Only part of the graph is drawn. References and Impact list the rest of the callers.</Notice>
              )}
              <Graph label="Call graph" drawing={drawing} caption={caption.filter(Boolean).join(" ")} />
            </>
          );
        }}
      </Answer>
    </>
  );
}
