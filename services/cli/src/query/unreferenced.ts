import {
  addSetApart,
  describeReason,
  mergeGaps,
  repoInScope,
  setApartSummary,
  tooManyUsers,
  unseenUses,
} from "@scipfed/client/navigation";
import type { DataOf, Meta, routes } from "@scipfed/protocol";
import { note } from "../output.ts";
import type { Invocation } from "../remote/remote-command.ts";
import { openQuery, pathInRepo, symbolLine, type TargetFlags } from "./context.ts";
import { present } from "./present.ts";

type Page = DataOf<typeof routes.listUnreferenced>;

export async function unreferenced(
  invocation: Invocation<TargetFlags & { file?: string; list?: string }>,
): Promise<void> {
  const { client, flags } = invocation;
  const { branch, commit, kind, list } = flags;
  const context = await openQuery(invocation, flags);
  const repo = await repoInScope(client, context.scope);
  const file = flags.file && pathInRepo(context, flags.file);
  const pages: Page[] = [];
  let meta: Meta = { timestamp: 0 };
  for await (const page of client.pages("/v1/unreferenced", { repo, branch, commit, kind, file, list })) {
    pages.push(page.data);
    meta = {
      ...page.meta,
      gaps: mergeGaps(meta.gaps, page.meta.gaps),
      incomplete: page.meta.incomplete ?? meta.incomplete,
    };
  }

  const symbols = pages.flatMap((page) => page.symbols);
  const truncated = pages.some((page) => page.truncated);
  const set_apart = addSetApart(pages);
  const none = list ? `${repo} has none of those.` : `${repo} has no candidate for deletion.`;
  await present(invocation, {
    data: { symbols, set_apart, truncated },
    lines: symbols.map((symbol) => {
      const line = symbolLine(context, { repo_id: repo, server: meta.server, symbol });
      return symbol.reason ? `${line}  (${describeReason(symbol.reason)})` : line;
    }),
    meta,
    ifEmpty: meta.notices ? "Nothing was examined." : none,
    ifEmptyInDoubt: meta.incomplete && !list ? `No definition in ${repo} can be shown to be unused.` : undefined,
    ifCut: truncated && tooManyUsers,
  });
  if (flags.format !== "human" || !process.stdout.writable) return;
  const summary = setApartSummary(set_apart);
  if (summary) note(list ? summary : `${summary} --list all shows them.`);
  if (symbols.some(({ reason }) => !reason)) note(unseenUses);
}
