import { z } from "zod";
import { edgeSchema, fileSchema, refSchema, symbolSchema } from "../objects.ts";
import { encodingParameter, limitParameter, pageParameters, searchText, snapshotParameters } from "../parameters.ts";
import { defineRoute, repoInPath } from "../route.ts";

const read = { method: "GET", tag: "Index", access: "read", repoFrom: repoInPath } as const;
const filter = z.string().optional();
const listing = { ...snapshotParameters, ...pageParameters, language: filter };
const searching = { ...snapshotParameters, q: searchText, limit: limitParameter(100) };

export const indexReadRoutes = {
  listFiles: defineRoute({
    ...read,
    path: "/index/repos/{repo}/files",
    summary: "List files by path",
    query: z.object(listing),
    data: z.object({ files: z.array(fileSchema) }),
  }),
  listSymbols: defineRoute({
    ...read,
    path: "/index/repos/{repo}/symbols",
    summary: "List each defined symbol once, at its first definition",
    query: z.object({ ...listing, ...encodingParameter, kind: filter, file: filter }),
    data: z.object({ symbols: z.array(symbolSchema) }),
  }),
  getSymbol: defineRoute({
    ...read,
    path: "/index/repos/{repo}/symbols/{id}",
    summary: "Get one symbol",
    query: z.object({ ...snapshotParameters, ...encodingParameter }),
    data: z.object({ symbol: symbolSchema }),
  }),
  batchGetSymbols: defineRoute({
    ...read,
    method: "POST",
    path: "/index/repos/{repo}/symbols:batchGet",
    summary: "Get 1 to 1,000 symbols",
    query: z.object({ ...snapshotParameters, ...encodingParameter }),
    body: z.object({ ids: z.array(z.string()) }),
    data: z.object({ symbols: z.array(symbolSchema), not_found: z.array(z.string()) }),
  }),
  listRefs: defineRoute({
    ...read,
    path: "/index/repos/{repo}/refs",
    summary: "List references by path and position",
    query: z.object({ ...listing, ...encodingParameter, from_file: filter, to_symbol_id: filter }),
    data: z.object({ refs: z.array(refSchema) }),
  }),
  listCallEdges: defineRoute({
    ...read,
    path: "/index/repos/{repo}/callgraph",
    summary: "List call edges by path and position",
    query: z.object({ ...listing, ...encodingParameter, caller_id: filter, callee_id: filter, caller_file: filter }),
    data: z.object({ edges: z.array(edgeSchema) }),
  }),
  searchSymbols: defineRoute({
    ...read,
    path: "/index/repos/{repo}/search/symbols",
    summary: "Find symbols whose name contains q, best first",
    query: z.object({ ...searching, ...encodingParameter, language: filter, kind: filter }),
    data: z.object({ symbols: z.array(symbolSchema), truncated: z.boolean() }),
  }),
  searchFiles: defineRoute({
    ...read,
    path: "/index/repos/{repo}/search/files",
    summary: "Find files whose path contains q, best first",
    query: z.object(searching),
    data: z.object({ files: z.array(fileSchema), truncated: z.boolean() }),
  }),
};
