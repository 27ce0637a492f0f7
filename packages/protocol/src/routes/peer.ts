import { z } from "zod";
import { factLimits } from "../limits.ts";
import { locatedSymbolSchema } from "../objects.ts";
import { cursorParameter, limitParameter, placedTargetParameters } from "../parameters.ts";
import { defineRoute } from "../route.ts";
import { referenceSchema, resolvedSchema, searchParameters, searchResultsSchema } from "./navigation.ts";
import { catalogueEntrySchema } from "./repos.ts";

/* What one server asks another. Each is answered from the server's own repositories and never passed on, so cycles end. */

export const peerRoute = { method: "POST", tag: "Federation", access: "read" } as const;

const text = z.string().max(4096);
export const mentionSchema = z
  .object({
    id: z.string(),
    recorded: z
      .object({
        file: text,
        name: text,
        exported_as: z.array(text).max(factLimits.exportNames),
        built_from: text.optional(),
      })
      .optional()
      .describe("What the user's checkout recorded of the installed declaration"),
  })
  .meta({ component: "Mention" });

export type ForeignMention = z.output<typeof mentionSchema>;

const amount = z.number().nonnegative();

const wordStatisticsSchema = z
  .object({
    definitions: amount.describe("About how many definitions were searched"),
    terms: z
      .array(z.object({ term: z.string(), definitions: amount }))
      .describe("About how many of them have each term"),
    uses: z
      .array(z.object({ repo_id: z.string(), id: z.string(), uses: amount }))
      .describe("How widely each result is used. One that is left out has no known use"),
  })
  .describe("What a search by words ranked with, so that the asker can score several servers' results alike");

export type WordStatistics = z.output<typeof wordStatisticsSchema>;

export const withinParameter = z
  .array(z.array(z.string()).max(1000))
  .max(8)
  .default([])
  .describe(
    "Lists of patterns. Only a repository that fits one pattern of each list, and is not listed after a !, may answer",
  );

const asker = {
  ...placedTargetParameters,
  within: withinParameter,
  repo: z.string().optional().describe("The asking repository, if this server holds it"),
};

const peerRepoSchema = catalogueEntrySchema.omit({ server: true, health: true }).extend({
  packages: z
    .object({ provides: z.array(z.string()), uses: z.array(z.string()) })
    .optional()
    .describe("Packages and imported names. Absent where privacy hides them, or a rebuild has yet to find them"),
});

export type PeerRepo = z.output<typeof peerRepoSchema>;

const remoteSchema = z.object({
  name: z.string(),
  state: z.string().describe("ok, failing, skipped (requests do not wait for it) or unknown (not yet asked)"),
  reason: z.string().optional().describe("Why it failed the last time"),
  failures: z.int().describe("Since it last answered"),
  answered_at: z.int().optional().describe("Unix seconds"),
  listed_at: z.int().optional().describe("When its catalogue was last read or confirmed, in Unix seconds"),
  repos: z.int().describe("How many of its repositories it answers for"),
  mirrored: z.int().optional().describe("How many more have a mirror here. Absent unless it is mirrored"),
  hidden: z.array(z.string()).describe("Its repositories whose ids belong to this server or to an earlier remote"),
  lacks: z.array(z.string()).describe("Routes that it was found not to have"),
});

export type RemoteStatus = z.output<typeof remoteSchema>;

const peerSearchBody = z.object({ ...searchParameters, within: withinParameter, limit: limitParameter(50) });

export const peerRoutes = {
  listRemotes: defineRoute({
    ...peerRoute,
    method: "GET",
    path: "/v1/remotes",
    summary: "List the remotes with their state, as the index server that answers sees it",
    data: z.object({ remotes: z.array(remoteSchema) }),
  }),
  peerCatalogue: defineRoute({
    ...peerRoute,
    method: "GET",
    path: "/v1/peer/catalogue",
    summary: "List this server's own repositories with the packages that each provides and uses",
    query: z.object({ known: z.string().optional().describe("The revision of an earlier reply") }),
    data: z.object({
      revision: z.string().max(256),
      repos: z.array(peerRepoSchema).optional().describe("Absent if the revision is still the known one"),
    }),
  }),
  peerSearch: defineRoute({
    ...peerRoute,
    path: "/v1/peer/search",
    summary: "Search this server's own repositories",
    body: peerSearchBody.extend({ mode: z.enum(["name", "text"]).default("name") }),
    data: searchResultsSchema.extend({ word_statistics: wordStatisticsSchema.optional() }),
  }),
  peerNearest: defineRoute({
    ...peerRoute,
    path: "/v1/peer/nearest",
    summary: "List the symbols of this server's own repositories that are nearest in meaning to a query",
    body: peerSearchBody.omit({ mode: true }),
    data: z.object({
      model: z.string().max(256).describe("The same on two servers only if their similarities compare"),
      results: z.array(locatedSymbolSchema.extend({ similarity: z.number() })).describe("Nearest first"),
      not_embedded: z.array(z.string()).describe("The repositories that have symbols which could not be compared yet"),
      failure: z.string().optional().describe("Why the query could not be embedded. There are then no results"),
    }),
  }),
  peerResolve: defineRoute({
    ...peerRoute,
    path: "/v1/peer/resolve",
    summary: "Find the definitions of some ids, or of a target, in this server's own repositories",
    body: z.object({
      ...asker,
      ids: z.array(z.string()).optional(),
      seeks: z.boolean().optional().describe("Give seek for each id of which repo's checkout recorded anything"),
      mentions: z.array(mentionSchema).max(1000).optional().describe("What another server gave as seek for these ids"),
    }),
    data: z.object({
      results: z.array(
        resolvedSchema.extend({ seek: mentionSchema.optional().describe("For mentions at other servers") }),
      ),
    }),
  }),
  peerReferences: defineRoute({
    ...peerRoute,
    path: "/v1/peer/references",
    summary: "List a target's references in this server's own repositories",
    body: z.object({
      ...asker,
      definitions: z.array(z.string()).max(100).default([]).describe("Ids of its definitions on other servers"),
      related: z.boolean().optional(),
      limit: limitParameter(1000),
      cursor: cursorParameter,
    }),
    data: z.object({ references: z.array(referenceSchema) }),
  }),
};
