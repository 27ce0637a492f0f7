import { z } from "zod";
import { defineRoute } from "../route.ts";

const endpoint = { path: "/.api/scip/upload", tag: "Uploads", produces: "text/plain" } as const;

export const sourcegraphRoutes = {
  probeSourcegraphUpload: defineRoute({
    ...endpoint,
    method: "HEAD",
    summary: "Tell older src clients that SCIP uploads are accepted",
    access: "open",
  }),
  uploadSourcegraph: defineRoute({
    ...endpoint,
    method: "POST",
    summary: "Queue an upload from src code-intel upload, whole or in parts",
    access: "write",
    repoFrom: { in: "query", name: "repository" },
    consumes: "application/octet-stream",
    status: 202,
    query: z.object({
      repository: z.string(),
      commit: z.string().optional(),
      root: z.string().optional(),
      indexerName: z.string().optional(),
      indexerVersion: z.string().optional(),
      multiPart: z.boolean().optional().describe("Begin an upload of numParts parts"),
      numParts: z.int().min(1).max(10_000).optional(),
      uploadId: z.int().min(1).optional().describe("With index: send a part. With done: finish"),
      index: z.int().min(0).optional(),
      done: z.boolean().optional(),
    }),
  }),
};
