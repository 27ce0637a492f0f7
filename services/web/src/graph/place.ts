import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel, type Point } from "@dagrejs/dagre";
import type { Drawing, GraphEdge, GraphNode } from "./drawing.ts";

export interface Placement {
  width: number;
  height: number;
  nodes: (GraphNode & { box: { left: number; top: number; width: number; height: number } })[];
  edges: (GraphEdge & { path: string; middle: Point })[];
}

const nodeHeight = 46;

/** An estimate: a label that turns out longer is clipped. */
function widthOf({ label, detail = "" }: GraphNode): number {
  return Math.round(Math.min(240, Math.max(96, label.length * 7.6 + 34, detail.length * 5.9 + 38)));
}

/** A curve that is horizontal where it passes through each point. */
function curveThrough(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const before = points[index - 1];
      const half = before && (before.x + x) / 2;
      return before ? `C${half} ${before.y} ${half} ${y} ${x} ${y}` : `M${x} ${y}`;
    })
    .join("");
}

/** Lays a graph out from left to right. Nodes are numbered first, since the library keys plain objects by id. */
export function place({ nodes, edges }: Drawing): Placement {
  const numbers = new Map(nodes.map(({ id }, index) => [id, `n${index}`]));
  const nameOf = (id: string): string => numbers.get(id) ?? "";
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  // More arrows need more room to fan out.
  const ranksep = Math.min(120, 44 + edges.length * 2);
  graph.setGraph({ rankdir: "LR", nodesep: 12, edgesep: 8, ranksep, marginx: 24, marginy: 28 });
  for (const node of nodes) graph.setNode(nameOf(node.id), { width: widthOf(node), height: nodeHeight });
  for (const { from, to, label = "" } of edges.filter((edge) => edge.from !== edge.to)) {
    graph.setEdge(nameOf(from), nameOf(to), {
      width: label ? label.length * 6 : 0,
      height: label ? 14 : 0,
      labelpos: "c",
    });
  }
  layout(graph);

  const placed = graph.nodes().map((name) => graph.node(name));

  /** `reach` is half the width of the widest node in the column, so that a column's edges line up. */
  function centreOf(id: string): Point & { reach: number } {
    const { x = 0, y = 0 } = graph.node(nameOf(id));
    const column = placed.filter((other) => other.x === x);
    return { x, y, reach: Math.max(...column.map(({ width }) => width)) / 2 };
  }

  function route(edge: GraphEdge): { path: string; middle: Point } {
    const [from, to] = [centreOf(edge.from), centreOf(edge.to)];
    if (edge.from === edge.to) {
      const [x, y] = [from.x + from.reach, from.y];
      return { path: `M${x} ${y - 17}c28 -8 28 16 2 10`, middle: { x: x + 32, y: y - 14 } };
    }
    const forwards = to.x > from.x;
    // An edge that runs backwards meets its nodes lower down, so as not to lie on one that runs forwards.
    const [side, drop] = forwards ? [1, 0] : [-1, 12];
    const start = { x: from.x + side * from.reach, y: from.y + drop };
    const end = { x: to.x - side * (to.reach + 2), y: to.y + drop };
    const { points = [], x = 0, y = 0 } = graph.edge(nameOf(edge.from), nameOf(edge.to));
    const bends = points.length > 3 || edge.label ? points.slice(1, -1) : [];
    return { path: curveThrough([start, ...bends, end]), middle: { x, y } };
  }

  const { width = 0, height = 0 } = graph.graph();
  return {
    width,
    height,
    edges: edges.map((edge) => ({ ...edge, ...route(edge) })),
    nodes: nodes.map((node) => {
      const { x, y, reach } = centreOf(node.id);
      return { ...node, box: { left: x - reach, top: y - nodeHeight / 2, width: reach * 2, height: nodeHeight } };
    }),
  };
}
