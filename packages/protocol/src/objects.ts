import { z } from "zod";

export const statsSchema = z
  .object({ files: z.int(), symbols: z.int(), refs: z.int(), call_edges: z.int() })
  .meta({ component: "Stats" });

const fileId = z.string().optional().describe("Where paths are hidden: stands for the path in any query");

export const positionEncodingField = z
  .string()
  .optional()
  .describe("What its columns count: utf-8, utf-16 or utf-32 code units. An older remote server does not say");

export const symbolSchema = z
  .object({
    id: z.string().describe("The SCIP symbol, or a keyed hash of it where it would show something hidden"),
    name: z.string(),
    kind: z.string(),
    file_path: z.string().optional(),
    file_basename: z.string().optional(),
    file_id: fileId,
    line: z.int().optional().describe("Absent where only the file is known, as for what a macro makes"),
    column: z.int().optional(),
    position_encoding: positionEncodingField,
    language: z.string().optional(),
    documentation: z.string().optional(),
    signature: z.string().optional(),
    container: z.string().optional(),
  })
  .meta({ component: "Symbol" });

export const fileSchema = z
  .object({
    path: z.string().optional(),
    basename: z.string(),
    file_id: fileId,
    language: z.string().optional(),
    symbol_count: z.int(),
    hash: z.string(),
    has_source: z.boolean().optional(),
    position_encoding: positionEncodingField,
  })
  .meta({ component: "File" });

export const refSchema = z.object({
  from_file: z.string().describe("Only the base name where paths are hidden"),
  file_id: fileId,
  to_symbol_id: z.string(),
  line: z.int(),
  col: z.int(),
  end_line: z.int(),
  end_col: z.int(),
  position_encoding: positionEncodingField,
  kind: z.enum(["call", "read", "write", "import", "declaration", "reference"]),
  language: z.string().optional(),
});

export const edgeSchema = z.object({
  caller_id: z.string().optional().describe("Absent at the top level of a file"),
  callee_id: z.string(),
  caller_file: z.string().describe("Only the base name where paths are hidden"),
  file_id: fileId,
  call_line: z.int(),
  call_col: z.int(),
  end_col: z.int(),
  position_encoding: positionEncodingField,
  language: z.string().optional(),
  inferred: z.boolean().optional().describe("The index has no enclosing ranges, so the caller is the nearest above"),
});

export const matchSchema = z.enum(["exact", "version", "declaration"]).describe("The rule that joined two symbols");

export const ruleField = z.string().optional().describe("Which of an ecosystem's own rules made a declaration match");

export const serverField = z.string().optional().describe("The remote server that it came from");

export const locatedSymbolSchema = z
  .object({ repo_id: z.string(), symbol: symbolSchema, server: serverField })
  .meta({ component: "LocatedSymbol" });
export const matchedSymbolSchema = locatedSymbolSchema
  .extend({
    match: matchSchema,
    rule: ruleField,
    sync_seq: z.int().optional().describe("The snapshot that holds it, if that is not the head of the default branch"),
  })
  .meta({ component: "MatchedSymbol" });

export const privacySchema = z.strictObject({
  expose_paths: z.boolean(),
  expose_docs: z.boolean(),
  expose_signatures: z.boolean(),
  expose_source: z.boolean(),
  path_prefix_strip: z.string(),
  mode: z.enum(["normal", "redacted"]),
});

export type Stats = z.output<typeof statsSchema>;
export type ApiSymbol = z.output<typeof symbolSchema>;
export type ApiFile = z.output<typeof fileSchema>;
export type ApiRef = z.output<typeof refSchema>;
export type ApiEdge = z.output<typeof edgeSchema>;
export type Match = z.output<typeof matchSchema>;
export type LocatedSymbol = z.output<typeof locatedSymbolSchema>;
export type MatchedSymbol = z.output<typeof matchedSymbolSchema>;
export type Privacy = z.output<typeof privacySchema>;
