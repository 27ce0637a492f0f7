import type { Reply } from "@scipfed/client";
import {
  abridge,
  counted,
  gapWarnings,
  isInDoubt,
  missingSources,
  placeOf,
  printable,
  qualifiedName,
  unplacedOf,
} from "@scipfed/client/navigation";
import type { Meta } from "@scipfed/protocol";
import { entryAt } from "../entries.ts";
import { fixed, type Section, shortenable } from "./sections.ts";

type Calls = Reply<"GET", "/v1/calls">;

/** However much room there is, a longer list is better read with trace_calls. */
const mostListed = 10;

function doubtsOf(meta: Meta): string[] {
  return [...missingSources(meta).slice(0, 2), ...gapWarnings(meta, 2)].map(
    (doubt) => `    ${printable(abridge(doubt, 240))}`,
  );
}

/** `lines` are results with a position. `names` are those without one, which come last and share a line. */
function listOf(title: string, { data, meta }: Calls, lines: string[], names: string[] = []): Section {
  const count = lines.length + names.length;
  const heading = `  ${title} (${data.truncated ? "at least " : ""}${count}):`;
  const listed = lines.length > mostListed ? mostListed : lines.length + Math.min(names.length, mostListed);
  return shortenable(listed, (shown) => [
    heading,
    ...doubtsOf(meta),
    ...lines.slice(0, shown).map((line) => `    ${line}`),
    ...(shown > lines.length
      ? [`    With no definition to show: ${names.slice(0, shown - lines.length).join(", ")}`]
      : []),
    ...(shown < count ? [`    … ${count - shown} not shown`] : []),
  ]);
}

/** `certain` is said only if the server gave no reason to doubt it. */
function noneOf(title: string, certain: string, { meta }: Calls): Section {
  return fixed(`  ${title}: ${isInDoubt(meta) ? "none found, but there may be some" : certain}.`, ...doubtsOf(meta));
}

/** Each caller once, at its first call. */
export function callersSection(calls: Calls): Section {
  const { nodes, edges } = calls.data;
  const callers = new Map<string, { edge: (typeof edges)[number]; count: number }>();
  for (const edge of edges) {
    const key = JSON.stringify(edge.caller ?? [edge.server, edge.repo_id, edge.file_id ?? edge.caller_file]);
    const { edge: first = edge, count = 0 } = callers.get(key) ?? {};
    callers.set(key, { edge: first, count: count + 1 });
  }
  const lines = [...callers.values()].map(({ edge, count }) => {
    const { repo_id: repo, server, caller_file: path, file_id: fileId, call_line: line, call_col: col } = edge;
    const caller = nodes[edge.caller ?? -1];
    const name = caller ? abridge(qualifiedName(caller.symbol), 80) : "(top level)";
    const remarks = [count > 1 && counted(count, "call"), edge.inferred && "caller inferred"]
      .filter(Boolean)
      .join(", ");
    return entryAt({ repo, server, path, fileId, line, col }, `${name}${remarks && ` (${remarks})`}`).text;
  });
  if (lines.length > 0) return listOf("Callers", calls, lines);
  return noneOf("Callers", "no direct call in what you can read; find_references lists other uses", calls);
}

/** Each callee once, at its definition. Those that no readable repository defines come last, by name. */
export function calleesSection(calls: Calls): Section {
  const { nodes, edges } = calls.data;
  const callees = [...new Set(edges.map(({ callee }) => callee))].flatMap((at) => nodes[at] ?? []);
  const defined: string[] = [];
  const outside: string[] = [];
  for (const { repo_id, server, symbol } of callees) {
    const name = abridge(qualifiedName(symbol), 80);
    if (symbol.line === undefined && !unplacedOf(symbol)) outside.push(printable(name));
    else defined.push(entryAt({ ...placeOf(repo_id, symbol), server }, name).text);
  }
  if (callees.length > 0) return listOf("Callees", calls, defined, outside);
  return noneOf("Callees", "its index records none", calls);
}
