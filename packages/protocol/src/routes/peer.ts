import { z } from "zod";
import { cursorParameter, limitParameter, placedTargetParameters } from "../parameters.ts";
import { defineRoute } from "../route.ts";
import { referenceSchema, resolvedSchema, searchParameters, searchResultsSchema } from "./navigation.ts";

/* What one server asks another. Each is answered from the server's own repositories and never passed on, so cycles end. */

const peer = { method: "POST", tag: "Federation", access: "read" } as const;

const within = z
  .array(z.array(z.string()).max(1000))
  .max(8)
  .default([])
  .describe("Lists of patterns. Only a repository that fits one pattern of each list may answer");

const asker = {
  ...placedTargetParameters,
  within,
  repo: z.string().optional().describe("The asking repository, if this server holds it"),
};

export const peerRoutes = {
  peerSearch: defineRoute({
    ...peer,
    path: "/v1/peer/search",
    summary: "Search this server's own repositories",
    body: z.object({ ...searchParameters, within, limit: limitParameter(50) }),
    data: searchResultsSchema,
  }),
  peerResolve: defineRoute({
    ...peer,
    path: "/v1/peer/resolve",
    summary: "Find the definitions of some ids, or of a target, in this server's own repositories",
    body: z.object({ ...asker, ids: z.array(z.string()).optional() }),
    data: z.object({ results: z.array(resolvedSchema) }),
  }),
  peerReferences: defineRoute({
    ...peer,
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
