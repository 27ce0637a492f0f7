import {
  counted,
  findTarget,
  qualifiedName,
  repoInScope,
  type TargetContext,
  type TargetQuery,
  tooManyNamesakes,
} from "@scipfed/client/navigation";
import { z } from "zod";
import type { Answer, ToolContext } from "../tool.ts";
import { symbolEntry } from "./entries.ts";

export const snapshotInput = {
  branch: z.string().optional().describe("Default: the repository's default branch"),
  commit: z.string().optional().describe("Read the index of this commit"),
};

export const targetInput = {
  symbol: z
    .string()
    .describe("A plain or qualified name (parse, Client.get), a position (src/a.ts:12:8), or a SCIP id"),
  repo: z.string().optional().describe("A repository id. Needed with a position; otherwise it narrows the name"),
  kind: z.string().optional().describe("Narrows a name: class, interface, function, method…"),
  ...snapshotInput,
};

type TargetInput = z.output<z.ZodObject<typeof targetInput>>;

/** Models often send an empty string for an argument that they mean to leave out. */
export function targetContextOf(
  { nearRepo }: ToolContext,
  { repo, kind, branch, commit }: Omit<TargetInput, "symbol">,
): TargetContext {
  return {
    nearRepo,
    repo: repo || undefined,
    kind: kind || undefined,
    branch: branch || undefined,
    commit: commit || undefined,
  };
}

/** For a tool that reads one repository: which one the input means, and the branch or commit that it names. */
export async function snapshotMeant(
  context: ToolContext,
  input: Omit<TargetInput, "symbol">,
): Promise<{ repo: string } & Pick<TargetContext, "branch" | "commit">> {
  const named = targetContextOf(context, input);
  return { repo: await repoInScope(context.client, named), branch: named.branch, commit: named.commit };
}

/** Answers for the one symbol that the input names, or lists those that it could mean. */
export async function aboutTarget(
  context: ToolContext,
  input: TargetInput,
  answer: (target: TargetQuery, name: string) => Promise<Answer>,
): Promise<Answer> {
  const { target, candidates, cut } = await findTarget(context.client, input.symbol, targetContextOf(context, input));
  if (!target) {
    const heading = `${candidates.length} symbols have that name. Call again with one's repo, and its position as symbol:`;
    return {
      heading,
      entries: candidates.map((candidate) => symbolEntry(candidate)),
      remarks: [cut && tooManyNamesakes],
    };
  }
  const [chosen, ...others] = candidates;
  const name = chosen ? `${qualifiedName(chosen.symbol)} (${symbolEntry(chosen, 0).text})` : input.symbol;
  const found = await answer(target, name);
  const rivals = others.length > 0 && `find_definition lists ${counted(others.length, "other symbol")} of that name.`;
  return { ...found, repo: target.repo, remarks: [...(found.remarks ?? []), rivals, cut && tooManyNamesakes] };
}
