import type { VNode } from "preact";
import { useGet } from "../requests/use-request.ts";
import { Notice } from "../ui/states.tsx";
import { type Found, SymbolRow } from "./symbol-row.tsx";

export function Candidates({ candidates }: { candidates: readonly Found[] }): VNode {
  return (
    <ol class="card rows" aria-label="Symbols of that name">
      {candidates.map((result, rank) => (
        <SymbolRow key={rank} result={result} />
      ))}
    </ol>
  );
}

interface NamedProps {
  name: string;
  /** An id or a pattern. */
  repo: string | undefined;
  kind: string | undefined;
  /** Shown if the server knows no symbol by that name. */
  otherwise: VNode;
}

/** Search matches what a type declares. The server's rules for names also find what it inherits, and longer paths. */
export function NamedSymbols({ name, repo, kind, otherwise }: NamedProps): VNode | null {
  const { value, error, outdated } = useGet("/v1/names", { name, repo, kind });
  if (error !== undefined) return otherwise;
  if (value === undefined || outdated) return null;
  return (
    <>
      {value.data.inherited && <Notice>That type does not declare this member, and inherits it.</Notice>}
      <Candidates candidates={value.data.candidates} />
    </>
  );
}
