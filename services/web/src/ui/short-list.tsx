import { Fragment, type VNode } from "preact";
import { useState } from "preact/hooks";
import { number } from "../wording.ts";

interface ShortListProps<Item> {
  items: Item[];
  length?: number;
  /** Makes an `li`. */
  children(item: Item): VNode;
}

/** The start of a list, and the rest on request. */
export function ShortList<Item>({ items, length = 10, children }: ShortListProps<Item>): VNode {
  const [whole, setWhole] = useState(false);
  const shown = whole || items.length <= length + 2 ? items : items.slice(0, length);
  return (
    <ul class="rows">
      {shown.map((item, index) => (
        <Fragment key={index}>{children(item)}</Fragment>
      ))}
      {shown !== items && (
        <li>
          <button type="button" class="row show-all" onClick={() => setWhole(true)}>
            Show all {number(items.length)}
          </button>
        </li>
      )}
    </ul>
  );
}
