import { z } from "zod";
import { locatedSymbolSchema } from "./objects.ts";

export const gapSchema = z
  .object({
    reason: z.string().describe("Such as unresolved, unresolved_imports or rebuilding. Later releases may add others"),
    repo_id: z.string().optional().describe("The repository whose uses may be missing"),
    package: z.string().optional().describe("Absent where privacy hides it"),
    references: z.int().optional().describe("How many of its references are in doubt"),
  })
  .meta({ component: "Gap" });

export type Gap = z.output<typeof gapSchema>;

export const mirrorSchema = z
  .object({
    server: z.string().describe("The remote that it is a copy of"),
    synced_at: z.int().describe("When it was last known to equal the remote's, in Unix seconds"),
    stale: z.string().optional().describe("Why it has not been synced since. Absent while syncs succeed"),
  })
  .meta({ component: "Mirror" });

export type ApiMirror = z.output<typeof mirrorSchema>;

export const byWordsSchema = z.object({
  reason: z
    .string()
    .describe("Such as embeddings_pending, embedding_failed or semantic_search_off. Later releases may add others"),
  message: z.string().describe("The same as a sentence for people"),
  server: z.string().optional().describe("The remote that it is about. Absent for this server"),
  repo_ids: z.array(z.string()).optional().describe("With embeddings_pending: the first 20 such repositories"),
  repo_count: z.int().optional().describe("With embeddings_pending: how many there are in all"),
});

export type ByWords = z.output<typeof byWordsSchema>;

export const metaSchema = z
  .object({
    timestamp: z.int().describe("Unix seconds"),
    sync_seq: z.int().optional().describe("The snapshot that was read"),
    cursor: z.string().optional().describe("Send it back, with the same filters, for the next page"),
    has_more: z.boolean().optional(),
    total: z.int().optional(),
    indexed_at: z.int().optional().describe("When the oldest part that was read was last uploaded, in Unix seconds"),
    freshness: z.enum(["fresh", "stale", "obsolete"]).optional().describe("Stale after 30 days, obsolete after 90"),
    incomplete: z
      .array(z.object({ server: z.string(), reason: z.string() }))
      .optional()
      .describe("Remotes that failed, timed out or cannot answer this kind of question"),
    server: z.string().optional().describe("The remote that holds the repository, if the request was forwarded there"),
    stale_mirrors: z
      .array(mirrorSchema)
      .optional()
      .describe(
        "The remotes whose mirrors the answer rests on and could not be synced, each with its oldest mirror's age",
      ),
    gaps: z
      .array(gapSchema)
      .optional()
      .describe("Reasons to doubt that the answer is whole. Absent when there is none"),
    by_words: z
      .array(byWordsSchema)
      .optional()
      .describe("What a semantic search could search by words alone, and why. Absent when there is no such thing"),
    notices: z
      .array(z.object({ reason: z.string().describe("Such as unknown_kind or unknown_language"), message: z.string() }))
      .optional()
      .describe("Why a search or a list may be empty, such as a mistyped filter. Absent when there is no such reason"),
  })
  .meta({ component: "Meta" });

export type Meta = z.output<typeof metaSchema>;
export type Freshness = NonNullable<Meta["freshness"]>;

export interface Envelope<Data> {
  data: Data;
  meta: Meta;
}

export const failureSchema = z
  .object({
    data: z.null(),
    error: z.object({
      code: z.string(),
      message: z.string(),
      candidates: z
        .array(locatedSymbolSchema)
        .optional()
        .describe("With ambiguous_name: the first 50 symbols that have the name"),
    }),
  })
  .meta({ component: "Failure" });

/** The flat body of a delta's 409, which CKB's clients expect in place of the envelope. */
export const baseMismatchSchema = z
  .object({
    error: z.string(),
    code: z.literal("base_commit_mismatch"),
    current_commit: z.string(),
  })
  .meta({ component: "BaseMismatch" });
