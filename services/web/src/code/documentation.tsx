import { ecosystemOfLanguage } from "@scipfed/ecosystems";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useRequest } from "../requests/use-request.ts";

/** Past this, parsing text that was made to be slow could hold up the tab. */
const longestMarkdown = 20_000;

/** Long documentation is folded, so that what follows it stays in view. */
export function Documentation(props: { text: string; language: string | undefined }): VNode {
  const text = ecosystemOfLanguage(props.language).documentationAsMarkdown(props.text);
  const render = useRequest(["markdown"], () => import("./markdown.ts")).value?.renderMarkdown;
  const body = useRef<HTMLDivElement>(null);
  const [long, setLong] = useState(false);
  const [open, setOpen] = useState(false);

  useLayoutEffect(() => {
    const element = body.current;
    if (!element) return;
    const plain = (): Node => Object.assign(document.createElement("p"), { className: "verbatim", textContent: text });
    try {
      element.replaceChildren(render && text.length <= longestMarkdown ? render(text) : plain());
    } catch {
      // Nesting deep enough overflows the parser's stack.
      element.replaceChildren(plain());
    }
    setLong(element.scrollHeight > 300);
  }, [text, render]);

  return (
    <div class="card-body stack tight">
      <div ref={body} class={long && !open ? "prose folded" : "prose"} />
      {long && (
        <div>
          <button type="button" class="button compact" aria-expanded={open} onClick={() => setOpen(!open)}>
            {open ? "Show less" : "Show all"}
          </button>
        </div>
      )}
    </div>
  );
}
