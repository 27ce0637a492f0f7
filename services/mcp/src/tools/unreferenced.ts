import { describeReason, setApartSummary, tooManyUsers, unseenUses } from "@scipfed/client/navigation";
import { z } from "zod";
import { defineTool, type Tool } from "../tool.ts";
import { pageSize, symbolEntry } from "./entries.ts";
import { snapshotInput, snapshotMeant } from "./target.ts";

export const findUnreferenced: Tool = defineTool({
  name: "find_unreferenced",
  title: "Find unreferenced code",
  description:
    "List a repository's definitions that no indexed repository refers to. Tests, entry points, overrides and " +
    "whatever is in doubt are set apart.",
  input: {
    repo: z.string().optional().describe("A repository id"),
    path: z.string().optional().describe("Only this file"),
    kind: z.string().optional().describe("Only a class, function, method…"),
    all: z.boolean().optional().describe("Also list those that are set apart"),
    ...snapshotInput,
  },
  async run(context, { path, all, ...input }, cursor) {
    const { repo, branch, commit } = await snapshotMeant(context, input);
    const query = {
      repo,
      branch,
      commit,
      kind: input.kind || undefined,
      file: path || undefined,
      list: all ? "all" : undefined,
    };
    const { data, meta } = await context.client.get("/v1/unreferenced", { ...query, limit: pageSize, cursor });
    const entries = data.symbols.map((symbol) => {
      const { text } = symbolEntry({ repo_id: repo, symbol }, 0);
      return { repo, text: symbol.reason ? `${text} (${describeReason(symbol.reason)})` : text };
    });
    return {
      heading: all ? `Unreferenced in ${repo}:` : `Candidates for deletion in ${repo}:`,
      entries,
      meta,
      repo,
      remarks: [setApartSummary(data.set_apart), data.truncated && tooManyUsers, entries.length > 0 && unseenUses],
    };
  },
});
