import type { RefObject, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Signature } from "../code/code.tsx";
import { Documentation } from "../code/documentation.tsx";
import { type FileAddress, fileHref, fileOf, isLocal, snapshotOf, symbolHref } from "../links.ts";
import { useRequest } from "../requests/use-request.ts";
import { describe } from "../symbol/describe.ts";
import { readId } from "../symbol/symbol-id.ts";
import { OriginBadges } from "../ui/badges.tsx";
import { Icon } from "../ui/icon.tsx";

const restMs = 300;

function positionBy({ left, top, bottom }: DOMRect): Record<string, string> {
  const below = innerHeight - bottom > Math.min(top, 280);
  return {
    left: `max(8px, min(${left}px, 100vw - 544px))`,
    maxHeight: `${Math.min(360, (below ? innerHeight - bottom : top) - 12)}px`,
    ...(below ? { top: `${bottom + 4}px` } : { bottom: `${innerHeight - top + 4}px` }),
  };
}

function Preview({ snapshot, file, link }: FileAddress & { link: HTMLElement }): VNode | null {
  const symbol = link.dataset.symbol ?? "";
  const target = { ...snapshot, symbol, path: isLocal(symbol) ? file.key : undefined };
  const { value } = useRequest(["describe", target], ({ client, signal }) => describe(client, target, signal));
  if (!value) return null;
  const { signature, documentation, language } = value.best?.symbol ?? {};
  const definition = value.ambiguous ? undefined : value.definitions[0];
  const [home, at] = definition ? [fileOf(definition.symbol), snapshotOf(definition, snapshot)] : [];
  const elsewhere = definition && definition.repo_id !== snapshot.repo;
  return (
    <aside class="card hover-card" aria-label="Symbol preview" style={positionBy(link.getBoundingClientRect())}>
      <header class="card-head small">
        <Icon name={elsewhere || !home ? "repo" : "file"} />
        <span class="clip">
          {definition && !elsewhere ? home?.label : (definition?.repo_id ?? readId(symbol).package ?? link.textContent)}
        </span>
        {elsewhere && <OriginBadges results={[definition]} />}
        <span class="push cluster">
          {home && at && <a href={fileHref(at, home, definition?.symbol.line)}>Definition</a>}
          <a href={symbolHref(snapshot, symbol, file)}>References</a>
        </span>
      </header>
      <div class="rows">
        {signature && <Signature text={signature} language={language} />}
        {documentation && <Documentation text={documentation} language={language} />}
      </div>
    </aside>
  );
}

/** Previews the symbol that the pointer or the focus rests on within `frame`, and marks its other occurrences. */
export function HoverCard({ frame, ...open }: FileAddress & { frame: RefObject<HTMLElement | null> }): VNode {
  const [link, setLink] = useState<HTMLElement>();
  const card = useRef<HTMLDivElement>(null);

  useEffect(() => {
    let timer: number | undefined;
    const close = (): void => {
      clearTimeout(timer);
      setLink(undefined);
    };
    function onMove({ target }: Event): void {
      clearTimeout(timer);
      if (!(target instanceof Element) || card.current?.contains(target)) return;
      timer = window.setTimeout(() => setLink(target.closest<HTMLElement>("[data-symbol]") ?? undefined), restMs);
    }
    const listening = new AbortController();
    const { signal } = listening;
    document.addEventListener("mouseover", onMove, { signal });
    document.addEventListener("focusin", onMove, { signal });
    document.addEventListener("scroll", () => setLink(undefined), { signal });
    document.addEventListener("keydown", ({ key }) => key === "Escape" && close(), { signal });
    card.current?.addEventListener("click", ({ target }) => target instanceof HTMLAnchorElement && close(), { signal });
    return () => {
      clearTimeout(timer);
      listening.abort();
    };
  }, []);

  useEffect(() => {
    const symbol = link?.dataset.symbol;
    const same = symbol ? [...(frame.current?.querySelectorAll(`[data-symbol="${CSS.escape(symbol)}"]`) ?? [])] : [];
    for (const element of same) element.classList.add("same-symbol");
    return () => {
      for (const element of same) element.classList.remove("same-symbol");
    };
  }, [link]);

  return <div ref={card}>{link && <Preview key={link.dataset.symbol} {...open} link={link} />}</div>;
}
