import type { ApiSymbol, Match } from "@scipfed/protocol";
import type { ComponentChildren, VNode } from "preact";
import { fileOf, type Holder, type SnapshotAddress, snapshotOf, symbolHref } from "../links.ts";
import { KindMark, OriginBadges } from "../ui/badges.tsx";
import { Path } from "../ui/values.tsx";
import { onOneLine } from "../wording.ts";

export type Found = Holder & { symbol: ApiSymbol; match?: Match | undefined; rule?: string | undefined };

export function foundHref(found: Found, asked?: SnapshotAddress): string {
  return symbolHref(snapshotOf(found, asked), found.symbol.id, fileOf(found.symbol));
}

/** A container that is only the symbol's own file says nothing that its path does not. */
export function containerOf({ container, file_basename }: ApiSymbol): string | undefined {
  return container && container !== file_basename ? container : undefined;
}

/** Marks each word of a query where it occurs. */
function mark(text: string, query = ""): ComponentChildren {
  const words = query.match(/[\p{L}\p{N}_]+/gu)?.sort((a, b) => b.length - a.length);
  if (!words) return text;
  const pieces = text.split(new RegExp(`(${words.join("|")})`, "iu"));
  return pieces.map((piece, index) => (index % 2 === 1 ? <mark key={index}>{piece}</mark> : piece));
}

interface SymbolRowProps {
  result: Found;
  asked?: SnapshotAddress;
  marked?: string;
  withDocumentation?: boolean;
  children?: ComponentChildren;
}

export function SymbolRow({ result, asked, marked, withDocumentation, children }: SymbolRowProps): VNode {
  const { repo_id, symbol } = result;
  const [file, container] = [fileOf(symbol), containerOf(symbol)];
  const documentation = withDocumentation && symbol.documentation?.slice(0, 300);
  return (
    <li>
      <a class="row symbol-row" href={foundHref(result, asked)}>
        <KindMark kind={symbol.kind} />
        <span class="cluster">
          <span class="clip">
            <b>{mark(symbol.name, marked)}</b> {container && <span class="muted container">{container}</span>}
          </span>
          {repo_id !== asked?.repo && <OriginBadges results={[result]} />}
          {children}
        </span>
        <span class="place">
          <b class="clip">{repo_id}</b>
          {file && <Path path={file.label} line={symbol.line} />}
        </span>
        {symbol.signature && <code class="detail clip">{onOneLine(symbol.signature)}</code>}
        {documentation && <span class="detail clip small">{mark(documentation, marked)}</span>}
      </a>
    </li>
  );
}
