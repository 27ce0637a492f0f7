import type { ApiSymbol, QueryOf, routes } from "@scipfed/protocol";
import { type Pager, startPaging } from "../sources/paging.ts";
import type { ReplyOf, Source, SymbolHandle } from "../sources/source.ts";

/** A page that has looked at this many definitions ends, even if it is still empty. */
const maxExamined = 20_000;

export async function listUnreferenced(
  source: Source,
  pager: Pager,
  query: QueryOf<typeof routes.listUnreferenced>,
): Promise<ReplyOf<typeof routes.listUnreferenced>> {
  // The bookmark is the last definition that the page before dealt with. Its id is left out, since it may be very long.
  const { page, bookmark, meta } = startPaging<ApiSymbol, SymbolHandle>(pager, "unreferenced", query);
  let after = bookmark;
  let truncated = false;
  for (let examined = 0; ; ) {
    const { data: run, meta: age } = await source.listDefinitions({ ...query, after });
    const unused = run.symbols.length > 0 ? await source.unused(run) : { items: [], truncated: false };
    truncated ||= unused.truncated;
    const places = unused.items.slice(0, page.room + 1);
    const described = await source.describe({ symbols: places.map((at) => run.symbols[at] as SymbolHandle) });
    const firstLeft = places[page.fill(described.map(({ symbol }) => symbol)) ?? -1];

    after = firstLeft === undefined ? run.symbols.at(-1) : (run.symbols[firstLeft - 1] ?? after);
    examined += run.symbols.length;
    const more = firstLeft !== undefined || run.more;
    if (firstLeft !== undefined || !run.more || examined >= maxExamined) {
      const next = more && after ? { ...after, id: "" } : undefined;
      return { data: { symbols: page.items, truncated }, meta: { ...age, ...meta(next) } };
    }
  }
}
