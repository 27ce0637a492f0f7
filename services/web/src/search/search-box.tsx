import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { href } from "../links.ts";
import { useAddress } from "../shell/address.ts";
import { useTyping } from "../ui/controls.tsx";
import { Icon } from "../ui/icon.tsx";
import { focusResult, searchBoxId, whenAnswered } from "./result-keys.ts";

/** The one search field, which stays in place and keeps the focus while the page beneath it changes. */
export function SearchBox(): VNode {
  const { page, query, amend, go } = useAddress();
  const field = useRef<HTMLInputElement>(null);
  const asked = page === "/" ? (query.q ?? "") : "";
  const [text, setText] = useTyping(asked, (q) => {
    if (page === "/") amend({ q });
    else if (q) go(href("/", { q }));
  });

  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const typing = event.target instanceof Element && event.target.matches("input, select, textarea");
      if (event.key !== "/" || typing || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      field.current?.focus();
      field.current?.select();
    }
    if (page === "/") field.current?.focus();
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);

  function onKeyDown(event: KeyboardEvent): void {
    const input = field.current;
    if (!input || event.isComposing || (event.key !== "Enter" && event.key !== "ArrowDown")) return;
    event.preventDefault();
    whenAnswered(input, event.key === "Enter" ? (first) => first.click() : focusResult);
  }

  return (
    <search class="search-box">
      <Icon name="search" />
      <input
        ref={field}
        id={searchBoxId}
        type="search"
        aria-label="Search symbols"
        aria-keyshortcuts="/"
        placeholder="Search symbols"
        maxLength={256}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <kbd>/</kbd>
    </search>
  );
}
