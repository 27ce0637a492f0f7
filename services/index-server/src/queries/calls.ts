import type { Reply } from "@scipfed/http";
import type { DataOf, Gap, QueryOf, routes } from "@scipfed/protocol";
import { mergeGaps } from "../sources/partial-answers.ts";
import type { PlacedTarget, Source } from "../sources/source.ts";
import { type SymbolHandle, symbolKey } from "../sources/walks.ts";

type Calls = DataOf<typeof routes.getCalls>;
type CallsQuery = PlacedTarget & Pick<QueryOf<typeof routes.getCalls>, "direction" | "depth" | "limit">;

interface Node {
  number: number;
  symbol: SymbolHandle;
  depth: number;
}

/** Grows a graph outwards from the target until it has `limit` edges. Each symbol is one node, so cycles end. */
export async function walkCalls(
  source: Source,
  { direction, depth: maxDepth, limit, ...target }: CallsQuery,
): Promise<Reply<Calls>> {
  const { data: start, meta } = await source.locate(target);
  const nodes = new Map<string, Node>();
  function nodeOf(symbol: SymbolHandle, depth: number): Node {
    const node = nodes.get(symbolKey(symbol)) ?? { number: nodes.size, symbol, depth };
    nodes.set(symbolKey(symbol), node);
    return node;
  }
  for (const symbol of start.symbols) nodeOf(symbol, 0);

  const edges: Calls["edges"] = [];
  let truncated = false;
  let gaps: Gap[] | undefined;
  for (let depth = 0; depth < maxDepth && !truncated; depth++) {
    const frontier = [...nodes.values()].filter((node) => node.depth === depth);
    if (frontier.length === 0) break;
    const step = { origin: start.origin, symbols: frontier.map(({ symbol }) => symbol), limit: limit - edges.length };
    const calls = await source[direction]({ ...step, skipsGaps: depth > 0 });
    truncated = calls.truncated;
    if (depth === 0) gaps = calls.gaps;
    for (const call of calls.items) {
      const { asked, other, repo_id, server, path, file_id, line, col, position_encoding, match, inferred } = call;
      const ends = [other && nodeOf(other, depth + 1).number, frontier[asked]?.number];
      const [caller, callee] = direction === "callers" ? ends : ends.reverse();
      edges.push({
        caller,
        callee: callee as number,
        repo_id,
        server,
        caller_file: path,
        file_id,
        call_line: line,
        call_col: col,
        position_encoding,
        match,
        inferred: inferred || undefined,
      });
    }
  }
  if (direction === "callers" && edges.length === 0)
    gaps = mergeGaps([...(gaps ?? []), ...(await source.gapsOfUnused({ symbols: start.symbols }))]);

  const all = [...nodes.values()];
  const described = await source.describe({ symbols: all.map(({ symbol }) => symbol) });
  const reached = described.map((located, at) => ({ ...located, depth: (all[at] as Node).depth }));
  return { data: { nodes: reached, edges, truncated }, meta: { ...meta, gaps } };
}
