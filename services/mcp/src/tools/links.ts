import {
  describeLink,
  groupLinks,
  linkExamples,
  printable,
  readLinks,
  summariseUnprovided,
} from "@scipfed/client/navigation";
import { z } from "zod";
import { defineTool, type Tool } from "../tool.ts";
import { entryAt } from "./entries.ts";
import { snapshotInput, snapshotMeant } from "./target.ts";

export const checkLinks: Tool = defineTool({
  name: "check_links",
  title: "Check links between repositories",
  description:
    "List the packages that a repository uses, with how many of its references reach a definition, and why the rest " +
    "do not. Use it when another reply says that it may be incomplete.",
  input: { repo: z.string().optional().describe("A repository id; needed if there are several"), ...snapshotInput },
  async run(context, input) {
    const { repo, branch, commit } = await snapshotMeant(context, input);
    const { data, meta } = await readLinks(context.client, { repo, branch, commit });
    const { broken, whole, unprovided } = groupLinks(data.packages);
    const entries = [...broken, ...whole].map((link) => {
      const examples = linkExamples(repo, link).map((example) => `  ${entryAt(example, example.text).text}`);
      return { text: [...describeLink(link).map(printable), ...examples].join("\n") };
    });
    return {
      heading: `Packages that ${repo} uses, worst first:`,
      entries: [...entries, ...summariseUnprovided(unprovided).map((line) => ({ text: printable(line) }))],
      meta,
      repo,
      remarks: [data.truncated && "It uses more packages than these."],
    };
  },
});
