import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useRequest } from "../requests/use-request.ts";
import { type Colouring, colouringOf, type Token } from "./colouring.ts";
import { grammars } from "./grammars.ts";

/** Text is plain until the language's grammar has arrived, and stays so if there is none. */
export function useColouring(language: string | undefined): Colouring {
  const { value, outdated } = useRequest<{ colouring: Colouring }>(["grammar", language], async (_, known) => {
    return known ?? { colouring: colouringOf((await grammars.get(language ?? "")?.())?.default) };
  });
  return useMemo(() => (value && !outdated ? value.colouring : colouringOf(undefined)), [value?.colouring, outdated]);
}

export function coloured(tokens: Token[]): ComponentChildren[] {
  return tokens.map(({ text, colour }, index) =>
    colour ? (
      <span key={index} class={colour}>
        {text}
      </span>
    ) : (
      text
    ),
  );
}

export function Signature({ text, language }: { text: string; language: string | undefined }): VNode {
  const colouring = useColouring(language);
  const lines = useMemo(() => colouring(text), [colouring, text]);
  return <pre class="signature">{lines.map((tokens, index) => [index > 0 && "\n", coloured(tokens)])}</pre>;
}
