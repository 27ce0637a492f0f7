import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { coloured, useColouring } from "../code/code.tsx";
import type { Token } from "../code/colouring.ts";
import { cutLine } from "../code/pieces.ts";
import { groupBy } from "../group-by.ts";
import { type FileAddress, fileHref, symbolHref } from "../links.ts";
import { useRequest } from "../requests/use-request.ts";
import { Answer, Empty, Notice } from "../ui/states.tsx";
import { number } from "../wording.ts";
import { HoverCard } from "./hover-card.tsx";
import { type Occurrence, readStretch, type Stretch, stretchLines, stretchStart } from "./read-source.ts";

const blockLines = 100;

interface LineProps extends FileAddress {
  line: number;
  tokens: Token[];
  occurrences: Occurrence[];
}

function drawLine({ snapshot, file, line, tokens, occurrences }: LineProps): VNode {
  return (
    <div key={line} class="line" id={`L${line}`}>
      <a class="line-number" href={fileHref(snapshot, file, line)} tabIndex={-1} aria-label={`Line ${line}`}>
        {line}
      </a>
      {cutLine(tokens, occurrences).map(({ tokens: inside, span }, index) =>
        span ? (
          <a key={index} href={symbolHref(snapshot, span.symbol_id, file)} data-symbol={span.symbol_id}>
            {coloured(inside)}
          </a>
        ) : (
          coloured(inside)
        ),
      )}
    </div>
  );
}

/** Brings a line into view unless it is there already, as after a click on its number. */
function reveal(element: Element): void {
  const { top, bottom } = element.getBoundingClientRect();
  if (top < 64 || bottom > innerHeight - 40) scrollBy(0, top - innerHeight / 3);
}

function Lines({ stretch, line, ...open }: FileAddress & { stretch: Stretch; line: number | undefined }): VNode {
  const colouring = useColouring(stretch.language);
  const frame = useRef<HTMLDivElement>(null);

  // Made once: choosing a line or pointing at a symbol changes a few elements, and must not redraw thousands.
  const blocks = useMemo(() => {
    const byLine = new Map(groupBy(stretch.occurrences, (one) => one.line).map((group) => [group[0].line, group]));
    const lines = colouring(stretch.text).map((tokens, index) => {
      const at = stretch.from + index;
      return drawLine({ ...open, line: at, tokens, occurrences: byLine.get(at) ?? [] });
    });
    return Array.from({ length: Math.ceil(lines.length / blockLines) }, (_, index) => {
      const block = lines.slice(index * blockLines, (index + 1) * blockLines);
      const containIntrinsicHeight = `auto calc(${block.length} * var(--line-height))`;
      return (
        <div key={index} class="source-block" style={{ containIntrinsicHeight }}>
          {block}
        </div>
      );
    });
  }, [stretch, colouring]);

  useLayoutEffect(() => {
    const chosen = frame.current?.querySelector(`#L${line}`);
    chosen?.setAttribute("aria-current", "location");
    if (chosen) reveal(chosen);
    return () => chosen?.removeAttribute("aria-current");
  }, [line, stretch.from]);

  return (
    <div class="card">
      <div ref={frame} class="source mono">
        {blocks}
      </div>
      <HoverCard {...open} frame={frame} />
    </div>
  );
}

function Neighbours({
  stretch: { from, to, lineCount },
  snapshot,
  file,
}: FileAddress & { stretch: Stretch }): VNode | null {
  if (from === 1 && to >= lineCount) return null;
  return (
    <Notice>
      Lines {number(from)} to {number(to)} of {number(lineCount)}.{" "}
      {from > 1 && <a href={fileHref(snapshot, file, Math.max(1, from - stretchLines))}>Earlier lines</a>}{" "}
      {to < lineCount && <a href={fileHref(snapshot, file, to + 1)}>Later lines</a>}
    </Notice>
  );
}

export function Source({ snapshot, file, line }: FileAddress & { line: number | undefined }): VNode {
  const place = { ...snapshot, path: file.key, from: stretchStart(line ?? 1) };
  const request = useRequest(["source", place], ({ client, signal }) => readStretch(client, place, signal));
  return (
    <Answer to={request}>
      {(stretch) => {
        if (stretch.from > Math.max(1, stretch.lineCount)) {
          const action = { label: "Go to the top", href: fileHref(snapshot, file) };
          return <Empty title={`The file has no line ${number(line ?? 1)}`} action={action} />;
        }
        const neighbours = (): VNode => <Neighbours stretch={stretch} snapshot={snapshot} file={file} />;
        return [
          neighbours(),
          <Lines key="lines" stretch={stretch} snapshot={snapshot} file={file} line={line} />,
          neighbours(),
        ];
      }}
    </Answer>
  );
}
