import { z } from "zod";
import {
  fileSchema,
  locatedSymbolSchema,
  matchedSymbolSchema,
  matchSchema,
  refSchema,
  ruleField,
  serverField,
  symbolSchema,
} from "../objects.ts";
import {
  cursorParameter,
  encodingParameter,
  limitParameter,
  nameParameters,
  pageParameters,
  repoParameter,
  searchText,
  snapshotParameters,
  targetParameters,
} from "../parameters.ts";
import { defineRoute, repoInQuery, repoInTarget } from "../route.ts";

const everywhere = { method: "GET", tag: "Navigation", access: "read" } as const;
const read = { ...everywhere, repoFrom: repoInQuery } as const;
const byTarget = { ...everywhere, repoFrom: repoInTarget } as const;
const fileParameters = { ...repoParameter, ...snapshotParameters, ...encodingParameter, path: z.string() };

const resolution = { definitions: z.array(matchedSymbolSchema), ambiguous: z.boolean() };

export const referenceSchema = refSchema
  .extend({
    repo_id: z.string(),
    match: matchSchema,
    rule: ruleField,
    ambiguous: z.boolean().optional().describe("It may mean another symbol instead"),
    source_line: z.string().optional().describe("Where source was uploaded"),
    server: serverField,
  })
  .meta({ component: "Reference" });

export const resolvedSchema = z.object({ id: z.string(), ...resolution });

export const searchParameters = {
  q: searchText,
  kind: z.string().optional(),
  language: z.string().optional(),
  mode: z
    .enum(["name", "text", "semantic"])
    .default("name")
    .describe("By name, by words, or by meaning and words together, which needs a model"),
  ...encodingParameter,
};

export const searchResultsSchema = z.object({
  results: z.array(locatedSymbolSchema),
  truncated: z.boolean().describe("A bound was reached, so not every match was considered"),
});

export type Resolved = z.output<typeof resolvedSchema>;
export type ApiReference = z.output<typeof referenceSchema>;

export const navigationRoutes = {
  search: defineRoute({
    ...everywhere,
    path: "/v1/search",
    summary: "Search the default branch of every readable repository, best first",
    query: z.object({
      ...searchParameters,
      repo: z.array(z.string()).optional().describe("Patterns; may repeat"),
      limit: limitParameter(50),
      cursor: cursorParameter,
    }),
    data: searchResultsSchema,
  }),
  resolveName: defineRoute({
    ...everywhere,
    path: "/v1/names",
    summary: "List the symbols that a plain or qualified name, or an id, stands for",
    query: z.object({
      ...nameParameters,
      repo: z.string().optional().describe("An id or a pattern. Without it, every readable repository"),
      near: z.string().optional().describe("The repository to prefer among symbols of one name"),
      ...snapshotParameters,
      ...encodingParameter,
    }),
    data: z.object({
      candidates: z.array(locatedSymbolSchema).describe("Best first"),
      ambiguous: z.boolean().describe("Several have an equal claim. If not, a target of this name means the first"),
      inherited: z.boolean().describe("The type that the name starts with inherits them, and does not declare them"),
      truncated: z.boolean().describe("More symbols may have the name than one search returns"),
    }),
  }),
  resolve: defineRoute({
    ...everywhere,
    method: "POST",
    path: "/v1/resolve",
    summary: "Find the definitions of up to 1,000 symbols that a repository uses",
    repoFrom: { in: "body", name: "repo" },
    query: z.object({ ...snapshotParameters, ...encodingParameter }),
    body: z.object({ ...repoParameter, ids: z.array(z.string()) }),
    data: z.object({ results: z.array(resolvedSchema) }),
  }),
  getDefinition: defineRoute({
    ...byTarget,
    path: "/v1/definition",
    summary: "Find where a target is defined",
    query: z.object(targetParameters),
    data: z.object(resolution),
  }),
  getTypeDefinition: defineRoute({
    ...byTarget,
    path: "/v1/type-definition",
    summary: "Find where a target's type is defined",
    query: z.object(targetParameters),
    data: z.object({
      definitions: z
        .array(matchedSymbolSchema.omit({ sync_seq: true }))
        .describe("Empty when the index does not say. A symbol has no file when no readable repository defines it"),
    }),
  }),
  getHover: defineRoute({
    ...byTarget,
    path: "/v1/hover",
    summary: "Get a target's signature and documentation",
    query: z.object(targetParameters),
    data: z.object({
      hovers: z.array(matchedSymbolSchema).describe("A symbol has no file when only its user's index describes it"),
    }),
  }),
  listReferences: defineRoute({
    ...byTarget,
    path: "/v1/references",
    summary: "List a target's references in every readable repository",
    query: z.object({
      ...targetParameters,
      ...pageParameters,
      related: z.boolean().optional().describe("Follow is_reference relationships too"),
    }),
    data: z.object({ references: z.array(referenceSchema) }),
  }),
  listImplementations: defineRoute({
    ...byTarget,
    path: "/v1/implementations",
    summary: "List the symbols that implement a target, in every readable repository",
    query: z.object({ ...targetParameters, ...pageParameters }),
    data: z.object({ implementations: z.array(matchedSymbolSchema) }),
  }),
  listSupertypes: defineRoute({
    ...byTarget,
    path: "/v1/supertypes",
    summary: "List what a target extends, implements or overrides, nearest first",
    query: z.object({
      ...targetParameters,
      depth: z.int().min(1).max(100).default(1).describe("How many levels to go up"),
    }),
    data: z.object({
      supertypes: z
        .array(matchedSymbolSchema.omit({ sync_seq: true }).extend({ depth: z.int() }))
        .describe("A symbol has no file when no readable repository defines it"),
      truncated: z.boolean().describe("A bound was reached, so there is more than this"),
    }),
  }),
  getOutline: defineRoute({
    ...read,
    path: "/v1/outline",
    summary: "List a file's definitions in order, without parameters and locals",
    query: z.object({ ...fileParameters, ...pageParameters }),
    data: z.object({
      file: fileSchema,
      symbols: z.array(symbolSchema.extend({ depth: z.int(), end_line: z.int().optional() })),
    }),
  }),
  getSource: defineRoute({
    ...read,
    path: "/v1/source",
    summary: "Get lines of a file's text, with the symbols in them",
    query: z.object({
      ...fileParameters,
      from_line: z.int().min(1).default(1),
      to_line: z.int().min(1).optional(),
      text_only: z.boolean().optional().describe("Leave occurrences empty, which is much faster for a long file"),
    }),
    data: z.object({
      file: fileSchema,
      text: z.string(),
      from_line: z.int(),
      to_line: z.int().describe("Less than was asked for when the reply was cut"),
      line_count: z.int(),
      occurrences: z.array(
        z.object({
          symbol_id: z.string(),
          line: z.int(),
          col: z.int().describe("In the file's position_encoding"),
          start: z.int().describe("Offset into its line in UTF-16 units, from 0, whatever col counts"),
          end: z.int(),
          definition: z.boolean().optional(),
        }),
      ),
    }),
  }),
};
