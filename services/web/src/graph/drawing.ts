export interface GraphNode {
  id: string;
  label: string;
  detail?: string | undefined;
  href?: string | undefined;
  look?: "centre" | "foreign" | undefined;
}

export interface GraphEdge {
  from: string;
  to: string;
  label?: string | undefined;
  dashed?: boolean | undefined;
}

/** At most one edge for each ordered pair of nodes. */
export interface Drawing {
  nodes: GraphNode[];
  edges: GraphEdge[];
}
