import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useRequest } from "../requests/use-request.ts";
import { Answer } from "../ui/states.tsx";
import type { Drawing } from "./drawing.ts";
import type { Placement } from "./place.ts";

/** A wide graph shrinks this far to fit its frame, and then scrolls. */
const smallestZoom = 0.8;

interface GraphProps {
  label: string;
  drawing: Drawing;
  caption: ComponentChildren;
}

/** Nodes are ordinary links over a picture of the edges, so they wrap, focus and open like any other. */
function Placed({ label, drawing, caption, place }: GraphProps & { place(drawing: Drawing): Placement }): VNode {
  const { width, height, nodes, edges } = useMemo(() => place(drawing), [JSON.stringify(drawing)]);
  const [pointed, setPointed] = useState<string>();
  const frame = useRef<HTMLDivElement>(null);
  const arrow = useId();

  useLayoutEffect(() => {
    const view = frame.current;
    if (!view) return;
    const zoom = Math.min(1, Math.max(smallestZoom, (view.clientWidth - 1) / width));
    view.style.setProperty("--zoom", String(zoom));
    const box = nodes.find(({ look }) => look === "centre")?.box;
    view.scrollTo(
      box ? (box.left + box.width / 2) * zoom - view.clientWidth / 2 : 0,
      box ? (box.top + box.height / 2) * zoom - view.clientHeight / 2 : 0,
    );
  }, [nodes]);

  return (
    <figure class="card" aria-label={label}>
      <div ref={frame} class="graph">
        <div class="graph-plane" style={{ width: `${width}px`, height: `${height}px` }}>
          <svg width={width} height={height} aria-hidden="true">
            {["plain", "lit"].map((look) => (
              <marker key={look} id={arrow + look} class={look} refX={5} refY={3} orient="auto" overflow="visible">
                <path d="M0 0.5 5.5 3 0 5.5Z" />
              </marker>
            ))}
            {edges.map(({ from, to, dashed, path, middle, label: text }) => {
              const look = from === pointed || to === pointed ? "lit" : "plain";
              return (
                <g key={`${from}\n${to}`} class={`edge ${look}${dashed ? " dashed" : ""}`}>
                  <path d={path} marker-end={`url(#${arrow}${look})`} />
                  {text && <text {...middle}>{text}</text>}
                </g>
              );
            })}
          </svg>
          {nodes.map(({ id, label: name, detail, href, look, box }) => (
            <a
              key={id}
              class={`node ${look ?? ""}`}
              href={href}
              title={detail ? `${name}\n${detail}` : name}
              style={Object.fromEntries(Object.entries(box).map(([side, pixels]) => [side, `${pixels}px`]))}
              onPointerEnter={() => setPointed(id)}
              onPointerLeave={() => setPointed(undefined)}
              onFocus={() => setPointed(id)}
              onBlur={() => setPointed(undefined)}
            >
              <span class="clip">{name}</span>
              {detail && <small class="clip">{detail}</small>}
            </a>
          ))}
        </div>
      </div>
      <figcaption>{caption}</figcaption>
    </figure>
  );
}

export function Graph(props: GraphProps): VNode {
  const library = useRequest(["graph layout"], () => import("./place.ts"));
  return <Answer to={library}>{({ place }) => <Placed {...props} place={place} />}</Answer>;
}
