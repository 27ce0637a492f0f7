import { z } from "zod";
import { changeKinds } from "../change-kinds.ts";
import { positionEncodingField, serverField, symbolSchema } from "../objects.ts";
import {
  cursorParameter,
  encodingParameter,
  limitParameter,
  repoParameter,
  snapshotParameters,
} from "../parameters.ts";
import { defineRoute, repoInQuery } from "../route.ts";
import { referenceSchema } from "./navigation.ts";

/** How many uses, and how many test files, one change lists. */
export const maxListedUses = 20;

const lineNumber = z.int().min(0).max(2_147_483_647);

const hunkSchema = z.object({
  old_start: lineNumber.describe("The four numbers of a header of git diff --unified=0"),
  old_lines: lineNumber,
  new_start: lineNumber,
  new_lines: lineNumber,
});

export const editedFileSchema = z.object({
  path: z.string().describe("In the head, or in the base if the file was deleted"),
  old_path: z.string().optional().describe("In the base, if the file was renamed"),
  hunks: z.array(hunkSchema).max(10_000),
});

const sideSchema = symbolSchema.omit({ documentation: true, language: true }).extend({
  end_line: z.int().optional().describe("The last line of the definition, where the index says"),
});

const changeSchema = z.object({
  change: z.string().describe(`One of ${changeKinds.join(", ")}. Later releases may add others`),
  symbol: symbolSchema.describe("The base's, or for added the head's"),
  before: sideSchema.optional().describe("The symbol in the base. Absent for added"),
  after: sideSchema.optional().describe("The symbol in the head. Absent for removed"),
  members: z.int().optional().describe("How many members were removed, moved or added with it. Their uses are its own"),
  unexported: z.boolean().optional().describe("For removed: the head still defines it, but no longer exports it"),
  breaking: z.boolean().describe("It was removed or moved beyond doubt, and another repository uses it"),
  doubt: z
    .string()
    .optional()
    .describe("Why it may break nothing, such as not_indexed, may_be_reexported or ambiguous_uses"),
  use_count: z.int().describe("Its references in other repositories"),
  uses: z
    .array(referenceSchema.extend({ version: z.string().optional().describe("The version that this user is on") }))
    .describe(`The first ${maxListedUses} of them`),
  users: z
    .array(
      z.object({
        repo_id: z.string(),
        server: serverField,
        version: z.string().optional().describe("The version that it is on, unless privacy hides it"),
        use_count: z.int(),
      }),
    )
    .describe("The repositories that hold those references, once for each version"),
  test_count: z.int().describe("The test files that reach it, in any repository"),
  tests: z
    .array(
      z.object({
        repo_id: z.string(),
        server: serverField,
        path: z.string(),
        file_id: z.string().optional(),
        line: z
          .int()
          .describe("Of its first use. In the compared repository, a line of the base, or for added of the head"),
        col: z.int(),
        position_encoding: positionEncodingField,
        depth: z.int().describe("1 if it uses the symbol itself"),
      }),
    )
    .describe(`The nearest ${maxListedUses} of them`),
});

export const comparedSchema = z.object({
  sync_seq: z.int(),
  branch: z.string(),
  commit: z.string(),
  indexed_at: z.int(),
});

const count = z.int();

const diffSchema = z
  .object({
    changes: z.array(changeSchema).describe("Gravest first, and within a kind the most used first"),
    base: comparedSchema,
    head: comparedSchema,
    totals: z
      .object({ removed: count, signature: count, moved: count, body: count, added: count })
      .describe("Of all pages, whatever change and used leave out"),
    breaking: z.int().describe("How many changes of all pages are breaking"),
    bodies: z
      .string()
      .describe("compared, partly or not_compared. A body is compared by its stored source text, or by hunks"),
    signatures: z.string().describe("compared, or not_compared where privacy hides them"),
    others_readable: z.string().describe("Which other repositories the token's patterns allow: all, some or none"),
    truncated: z.boolean().describe("A bound was reached, so there may be more changes or uses"),
    tests_truncated: z.boolean().describe("A bound was reached, so more tests may reach this page's changes"),
  })
  .meta({ component: "Diff" });

const compare = {
  path: "/v1/diff",
  tag: "Analysis",
  access: "read",
  repoFrom: repoInQuery,
  query: z.object({
    ...repoParameter,
    base: z.string().optional().describe("A branch or a commit. The default branch if unset"),
    head: z.string().optional().describe("A branch or a commit. The default branch if unset"),
    base_seq: snapshotParameters.seq.describe("In place of base: a sync_seq"),
    head_seq: snapshotParameters.seq.describe("In place of head: a sync_seq"),
    base_of: z.string().optional().describe("In place of base: the version that this repository is on"),
    min_seq: snapshotParameters.min_seq,
    user: z
      .array(z.string())
      .max(1000)
      .optional()
      .describe("Count only uses in these repositories. Patterns; may repeat"),
    change: z.array(z.enum(changeKinds)).optional().describe("List only these kinds of change; may repeat"),
    used: z.boolean().optional().describe("List only the changes that another repository uses"),
    test_depth: z.int().min(0).max(10).default(3).describe("How many steps away a test may be. 0 looks for none"),
    limit: limitParameter(100),
    cursor: cursorParameter,
    ...encodingParameter,
  }),
  data: diffSchema,
} as const;

export type ApiDiff = z.output<typeof diffSchema>;
export type ApiChange = z.output<typeof changeSchema>;
export type Hunk = z.output<typeof hunkSchema>;
export type EditedFile = z.output<typeof editedFileSchema>;

export const diffRoutes = {
  getDiff: defineRoute({
    ...compare,
    method: "GET",
    summary: "List the symbols that differ between two snapshots, each with its uses in other repositories",
  }),
  diffWithHunks: defineRoute({
    ...compare,
    method: "POST",
    summary: "Compare two snapshots, with git's hunks in place of source text that is not stored",
    body: z.object({
      files: z.array(editedFileSchema).max(10_000).describe("Every file whose code differs between the two commits"),
    }),
  }),
};
