import type { Reply } from "@scipfed/http";
import type { ApiReference } from "@scipfed/protocol";
import { isDefinition, symbolAt } from "@scipfed/scip";
import { refsIn } from "../lists/present-occurrences.ts";
import type { Navigator } from "./navigator.ts";
import { pageUses, type UseList, type UsesQuery } from "./page-uses.ts";
import { withRelated } from "./relationships.ts";
import { isCallOf, occurrencesUsing, type Use } from "./uses.ts";

/** Of a minified file's one long line, only the start is sent. */
const maxLineLength = 500;

export async function listReferences(
  navigator: Navigator,
  query: UsesQuery & { related?: boolean | undefined },
): Promise<Reply<ApiReference[]>> {
  let cut = false;
  function onCut(): void {
    cut = true;
  }
  const list: UseList<ApiReference> = {
    name: "references",
    mention: "references",
    widen: async (subjects, asker, known) =>
      query.related ? withRelated(navigator, subjects, { asker, known, onCut }) : subjects,
    async itemsIn(file) {
      const { open, uses } = file;
      const source = await navigator.reader.source(open);
      const refAt = refsIn(open);
      return {
        occurrences: occurrencesUsing(file).filter((at) => !isDefinition(open.document, at)),
        present(at) {
          const [{ subject, match }] = uses.get(symbolAt(open.document, at)) as [Use];
          const ref = refAt(at);
          if (isCallOf(open, at, subject.definition)) ref.kind = "call";
          const source_line = source
            ?.line(ref.line - 1)
            .slice(0, maxLineLength)
            .toWellFormed();
          return Object.assign(ref, { repo_id: open.index.repo.name, match, source_line });
        },
      };
    },
  };
  const reply = await pageUses(navigator, query, list);
  const incomplete = cut ? [{ server: "local", reason: "Too many symbols are related to follow them all" }] : undefined;
  return { ...reply, meta: { ...reply.meta, incomplete } };
}
