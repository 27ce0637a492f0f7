import type { Item } from "@scipfed/client";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { type FileAddress, fileHref, symbolHref } from "../links.ts";
import { KindMark } from "../ui/badges.tsx";
import { onOneLine } from "../wording.ts";

type Entry = Item<"/v1/outline">;

/** The innermost definition that holds a line. */
export function entryAt(symbols: Entry[], line = 0): Entry | undefined {
  return symbols.findLast(({ line: from = 0, end_line: to = from }) => from <= line && line <= to);
}

interface OutlineProps extends FileAddress {
  symbols: Entry[];
  current: Entry | undefined;
  /** Beside the source an entry leads to its line; alone, to its symbol. */
  beside: boolean;
}

export function Outline({ snapshot, file, symbols, current, beside }: OutlineProps): VNode {
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    // Only the panel moves: `scrollIntoView` would move the source too.
    const [panel, entry] = [list.current?.closest(".side"), list.current?.querySelector("[aria-current]")];
    if (!panel || !entry) return;
    const offset = entry.getBoundingClientRect().top - panel.getBoundingClientRect().top;
    if (offset < 0 || offset > panel.clientHeight - entry.clientHeight)
      panel.scrollBy(0, offset - panel.clientHeight / 3);
  }, [current?.id, current?.line]);
  return (
    <ul ref={list} class="outline">
      {symbols.map((symbol, index) => (
        <li key={index}>
          <a
            class="row"
            style={{ "--depth": Math.min(symbol.depth, 6) }}
            href={beside ? fileHref(snapshot, file, symbol.line) : symbolHref(snapshot, symbol.id, file)}
            aria-current={symbol === current ? "location" : undefined}
          >
            <KindMark kind={symbol.kind} />
            <b class="clip">{symbol.name}</b>
            {!beside && <code class="clip muted">{onOneLine(symbol.signature ?? "")}</code>}
            {!beside && <span class="push number muted small">{symbol.line}</span>}
          </a>
        </li>
      ))}
    </ul>
  );
}
