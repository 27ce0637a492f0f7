import { ScipfedError } from "@scipfed/client";
import {
  changeDetails,
  describeChange,
  describeSide,
  diffCaveats,
  diffSummary,
  mayMissUses,
  placeOf,
  printable,
} from "@scipfed/client/navigation";
import { z } from "zod";
import { defineTool, type Tool } from "../tool.ts";
import { entryAt } from "./entries.ts";
import { snapshotMeant } from "./target.ts";

export const compareSnapshots: Tool = defineTool({
  name: "compare_snapshots",
  title: "Compare two snapshots",
  description:
    "List the symbols that were removed, changed in signature, moved, changed in body or added between two uploaded " +
    "branches or commits, with their uses in other repositories. With user, it says what moving to a library's head " +
    "would change for one repository.",
  input: {
    repo: z.string().optional().describe("The repository that changed; needed if there are several"),
    base: z
      .string()
      .optional()
      .describe("A branch or commit. Default: the default branch, or the version that user is on"),
    head: z.string().optional().describe("A branch or commit. Default: the default branch"),
    user: z.string().optional().describe("A repository that uses repo. Only what it uses is listed"),
  },
  async run(context, input, cursor) {
    const { client } = context;
    const [base, head, given] = [input.base, input.head, input.user].map((text) => text || undefined);
    if (!base && !head && !given) throw new ScipfedError("invalid_request", "Give base, head or user");
    const { repo } = await snapshotMeant(context, input);
    // A repository that does not exist or cannot be read would otherwise seem to use nothing.
    const user = given && (await client.get("/index/repos/{repo}/meta", { repo: given })).data.id;
    const forUser = user ? { base_of: base ? undefined : user, user: [user], used: true } : {};
    const { data, meta } = await client.get("/v1/diff", { repo, base, head, ...forUser, cursor });
    const inDoubt = mayMissUses(data, meta, user);
    const entries = data.changes.map((change) => {
      const { text } = entryAt(placeOf(repo, change.after ?? change.symbol), describeChange(change, inDoubt));
      const details = changeDetails(change).map(({ place, text, code }) =>
        printable(`${place ? entryAt(place, text).text : text}${code ? ` | ${code}` : ""}`),
      );
      return { repo, text: [text, ...details].join("\n  ") };
    });
    return {
      heading: `${diffSummary(data, meta, user)} In ${repo}, from ${describeSide(data.base)} to ${describeSide(data.head)}:`,
      entries,
      meta,
      repo,
      remarks: diffCaveats(data, user),
    };
  },
});
