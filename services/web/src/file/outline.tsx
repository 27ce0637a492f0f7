import type { Item } from "@scipfed/client";
import type { VNode } from "preact";
import { fileHref, symbolHref } from "../links.ts";
import { KindMark } from "../ui/badges.tsx";
import type { OpenFile } from "./file-page.tsx";

interface OutlineProps extends OpenFile {
  symbols: Item<"/v1/outline">[];
  line: number | undefined;
  /** Beside the source an entry leads to its line; alone, to its symbol. */
  beside: boolean;
}

export function Outline({ scope, file, symbols, line = 0, beside }: OutlineProps): VNode {
  const current = symbols.findLast(
    ({ kind, line: from = 0, end_line: to = from }) => kind !== "module" && from <= line && line <= to,
  );
  return (
    <ul class="outline">
      {symbols.map((symbol, index) => (
        <li key={index}>
          <a
            class="row"
            style={{ "--depth": Math.min(symbol.depth, 6) }}
            href={beside ? fileHref(scope, file, symbol.line) : symbolHref(scope, symbol.id, file)}
            aria-current={symbol === current ? "location" : undefined}
          >
            <KindMark kind={symbol.kind} />
            <b class="clip">{symbol.name}</b>
            {!beside && <code class="clip muted">{symbol.signature?.slice(0, 200)}</code>}
            {!beside && <span class="push number muted small">{symbol.line}</span>}
          </a>
        </li>
      ))}
    </ul>
  );
}
