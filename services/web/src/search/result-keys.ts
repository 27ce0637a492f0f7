export const searchBoxId = "search";

export function focusResult(link: HTMLElement): void {
  link.focus({ preventScroll: true });
  link.scrollIntoView({ block: "nearest" });
}

/**
 * Calls `act` with the first result for what the field holds, once that is on screen. People press Enter faster than
 * an answer comes, and must not be taken to a result for an earlier prefix. Typing on or leaving the field cancels it.
 */
export function whenAnswered(field: HTMLInputElement, act: (first: HTMLElement) => void): void {
  const text = field.value.trim();
  const waiting = new AbortController();
  const observer = new MutationObserver(check);
  function check(): void {
    const list = document.querySelector<HTMLElement>("[data-answers]");
    if (list?.dataset.answers !== text) return;
    waiting.abort();
    const first = list.querySelector<HTMLElement>("a.row");
    if (first) act(first);
  }
  waiting.signal.addEventListener("abort", () => observer.disconnect());
  for (const type of ["input", "blur"]) field.addEventListener(type, () => waiting.abort(), waiting);
  observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-answers"] });
  check();
}

/** The arrow keys walk a list of results; Escape, and going up from the first, return to the field. */
export function walkResults(event: KeyboardEvent): void {
  if (!["ArrowDown", "ArrowUp", "Escape"].includes(event.key) || !(event.currentTarget instanceof Element)) return;
  event.preventDefault();
  const links = [...event.currentTarget.querySelectorAll<HTMLElement>("a.row")];
  const at = links.indexOf(event.target as HTMLElement) + (event.key === "ArrowDown" ? 1 : -1);
  const next = links[at];
  if (event.key === "Escape" || at < 0) document.getElementById(searchBoxId)?.focus();
  else if (next) focusResult(next);
}
