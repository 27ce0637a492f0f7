import type { ApiSymbol, DataOf, Match, QueryOf, routes } from "@scipfed/protocol";
import { callerOf, isInferred, NO_SYMBOL, symbolAt } from "@scipfed/scip";
import type { Definition, Index, OpenFile } from "../data/open-file.ts";
import { describeMention, everyDefinition } from "../navigation/definitions.ts";
import type { Navigator } from "../navigation/navigator.ts";
import { aimAt, isLocalAim, requireKnown } from "../navigation/target.ts";
import { isCallOf, occurrencesUsing, type Subject, subjectOf, UseFinder } from "../navigation/uses.ts";
import { walkAllUsers } from "../navigation/walk-users.ts";

type Calls = DataOf<typeof routes.getCalls>;

interface Node extends Subject {
  number: number;
  depth: number;
  repo: string;
  describe(): Promise<ApiSymbol>;
}

/** A graph that grows outwards from a target until it has `limit` edges. Each symbol is one node, so cycles end. */
class CallGraph {
  readonly nodes = new Map<string, Node>();
  readonly edges: Calls["edges"] = [];
  truncated = false;
  private readonly navigator: Navigator;
  private readonly limit: number;

  constructor(navigator: Navigator, limit: number) {
    this.navigator = navigator;
    this.limit = limit;
  }

  /** False once the graph is full. */
  hasRoom(): boolean {
    this.truncated ||= this.edges.length >= this.limit;
    return this.edges.length < this.limit;
  }

  defined(definition: Definition, depth: number): Node {
    const describe = (): Promise<ApiSymbol> => this.navigator.reader.present(definition);
    return this.node(subjectOf(definition), definition.open, depth, describe);
  }

  /** A symbol that no readable repository defines belongs to the repository that mentions it. */
  mentioned(open: OpenFile, symbol: number, depth: number): Node {
    const describe = (): Promise<ApiSymbol> => describeMention(this.navigator.reader, open, symbol);
    return this.node({ symbol: open.parsed(symbol) }, open, depth, describe);
  }

  link(open: OpenFile, at: number, caller: Node | undefined, callee: Node, match: Match): void {
    const { line, column } = open.siteOf(at);
    const { path, file_id } = open.view.place(open.file.path);
    this.edges.push({
      caller: caller?.number,
      callee: callee.number,
      repo_id: open.index.repo.name,
      caller_file: path,
      file_id,
      call_line: line,
      call_col: column,
      match,
      inferred: isInferred(open.document.calls[at] as number) || undefined,
    });
  }

  private node(subject: Subject, { index }: OpenFile, depth: number, describe: Node["describe"]): Node {
    const key = `${index.repo.id} ${subject.symbol.id}`;
    const node = this.nodes.get(key) ?? { ...subject, number: this.nodes.size, depth, repo: index.repo.name, describe };
    this.nodes.set(key, node);
    return node;
  }
}

async function addCallers(navigator: Navigator, graph: CallGraph, asker: Index, frontier: Node[]): Promise<void> {
  function onCut(): void {
    graph.truncated = true;
  }
  const finder = new UseFinder(navigator, frontier, "references");
  for await (const file of walkAllUsers(navigator, finder, { asker, known: true, onCut })) {
    const { open, uses } = file;
    for (const at of occurrencesUsing(file)) {
      for (const { subject, match } of uses.get(symbolAt(open.document, at)) ?? []) {
        if (!isCallOf(open, at, subject.definition)) continue;
        if (!graph.hasRoom()) return;
        const callee = subject as Node;
        const symbol = callerOf(open.document.calls[at] as number);
        const [defined] = symbol === NO_SYMBOL ? [] : open.definitionsOf(symbol);
        const caller = defined === undefined ? defined : graph.defined({ open, symbol, at: defined }, callee.depth + 1);
        graph.link(open, at, caller, callee, match);
      }
    }
  }
}

async function addCallees(navigator: Navigator, graph: CallGraph, caller: Node): Promise<void> {
  const sites = caller.definition ? await everyDefinition(navigator.reader, caller.definition) : [];
  for (const { open, symbol: own } of new Map(sites.map((site) => [site.open.file.path, site])).values()) {
    const { document } = open;
    const calls = [...document.calls.keys()].filter((at) => callerOf(document.calls[at] as number) === own);
    const callees = [...new Set(calls.map((at) => symbolAt(document, at)))];
    const resolved = await Promise.all(
      callees.map((symbol) => navigator.resolve(open.index, open.parsed(symbol), true)),
    );
    const resolutions = new Map(callees.map((symbol, at) => [symbol, resolved[at]]));
    for (const at of calls) {
      const symbol = symbolAt(document, at);
      const { definitions = [], match = "exact" } = resolutions.get(symbol) ?? {};
      for (const definition of definitions.length > 0 ? definitions : [undefined]) {
        if (!isCallOf(open, at, definition)) continue;
        if (!graph.hasRoom()) return;
        const depth = caller.depth + 1;
        graph.link(
          open,
          at,
          caller,
          definition ? graph.defined(definition, depth) : graph.mentioned(open, symbol, depth),
          match,
        );
      }
    }
  }
}

export async function walkCalls(
  navigator: Navigator,
  asker: Index,
  query: QueryOf<typeof routes.getCalls>,
): Promise<Calls> {
  const graph = new CallGraph(navigator, Math.min(query.limit, navigator.server.settings.max_page_size));
  const aims = requireKnown(await aimAt(navigator, asker, query));
  for (const { definitions, mention } of aims) {
    for (const definition of definitions) graph.defined(definition, 0);
    if (definitions.length === 0 && mention) graph.mentioned(mention.open, mention.symbol, 0);
  }
  // An index has no call edges for locals.
  for (let depth = 0; depth < query.depth && !graph.truncated && !aims.every(isLocalAim); depth++) {
    const frontier = [...graph.nodes.values()].filter((node) => node.depth === depth);
    if (frontier.length === 0) break;
    if (query.direction === "callers") await addCallers(navigator, graph, asker, frontier);
    else for (const node of frontier) if (!graph.truncated) await addCallees(navigator, graph, node);
  }
  const nodes = await Promise.all(
    [...graph.nodes.values()].map(async ({ repo, describe, depth }) => ({
      repo_id: repo,
      symbol: await describe(),
      depth,
    })),
  );
  return { nodes, edges: graph.edges, truncated: graph.truncated };
}
