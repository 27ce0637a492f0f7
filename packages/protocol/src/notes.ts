import { z } from "zod";
import { coverageLimits, factLimits } from "./limits.ts";

const text = z.string().max(coverageLimits.text);
const count = z.int().min(0);

const missedFilesSchema = z.object({
  reason: z
    .string()
    .regex(/^[a-z][a-z0-9_]{0,63}$/)
    .describe("A code, such as not_in_index. More may be added"),
  detail: text.optional().describe("The reason in words. Left out where paths are hidden"),
  files: count,
  examples: z
    .array(text)
    .max(coverageLimits.examples)
    .describe("Paths from the top of the repository. Empty where paths are hidden"),
});

export const coverageSchema = z
  .object({
    tracked: count.describe("The source files in the checkout that belong to this part"),
    indexed: count.describe("How many of them the index has"),
    missed: z.array(missedFilesSchema).max(coverageLimits.reasons).describe("The others, by reason"),
    tracked_in_root: count
      .optional()
      .describe("Of a part: the source files below its root in every language, whether or not they have a part"),
    not_installed: z
      .object({ count, names: z.array(text).max(coverageLimits.dependencies) })
      .optional()
      .describe("Dependencies that were not installed, so that uses of them may be missing"),
  })
  .meta({ component: "Coverage" });

export type Coverage = z.output<typeof coverageSchema>;

/** A top-level declaration of the part's own package or of a dependency, with what its symbol does not say. */
const declarationSchema = z.object({
  /** The manager and the name, as in `npm redux`. */
  package: text,
  version: text,
  /** From the package's folder. */
  file: text,
  /** Empty for the module itself. */
  name: text,
  /** Each is an entry point and the names that lead from it to the declaration, as in `./server#z.string`. */
  exported_as: z.array(text).max(factLimits.exportNames),
  /** The source file that a declaration map gives, from the package's folder. */
  built_from: text.optional(),
});

const factsSchema = z.object({
  declarations: z.array(declarationSchema).max(factLimits.declarations).optional(),
  /** The `wordKey` of every word in the source files that the index lacks. Absent if they are not all known. */
  missed_words: z.array(z.int()).max(factLimits.words).optional(),
});

/** Facts can be large, so they are stored apart from the snapshot and read only when a query needs them. */
export type Facts = z.output<typeof factsSchema>;

/** What only the checkout knows, sent beside an index. Fields that a later release adds are dropped. */
export const notesSchema = z.object({
  coverage: coverageSchema
    .refine(({ tracked, indexed }) => indexed <= tracked, "indexed is more than tracked")
    .optional(),
  facts: factsSchema.optional(),
});

export type Notes = z.output<typeof notesSchema>;
