import { z } from "zod";
import { changeKinds } from "../change-kinds.ts";
import { gapSchema, metaSchema } from "../envelope.ts";
import {
  locatedSymbolSchema,
  matchedSymbolSchema,
  matchSchema,
  positionEncodingField,
  symbolSchema,
} from "../objects.ts";
import { encodingParameter, placedTargetParameters, repoParameter, snapshotParameters } from "../parameters.ts";
import { defineRoute } from "../route.ts";
import { analysisRoutes, dependencyEdgeSchema } from "./analysis.ts";
import { comparedSchema, editedFileSchema } from "./diff.ts";
import { referenceSchema } from "./navigation.ts";
import { mentionSchema, peerRoute, withinParameter } from "./peer.ts";

/* One step of a walk across servers. A request holds one question, and the reply has the answer under the same name. */

/** The most symbols, verdicts or packages in one question. */
export const maxStepItems = 10_000;

const many = <Item extends z.ZodType>(item: Item): z.ZodArray<Item> => z.array(item).max(maxStepItems);
const count = z.int().min(0);
const asked = count.describe("A place in the question's symbols");
const bound = count.max(1_000_000);
const truncated = z.boolean();
const gaps = z.array(gapSchema).max(1000).optional();
const meta = metaSchema
  .pick({ sync_seq: true, indexed_at: true, freshness: true, cursor: true, incomplete: true, gaps: true })
  .meta({ component: "StepMeta" })
  .optional();

const foreignSymbolSchema = z
  .object({
    id: z.string(),
    home: z.string().optional().describe("The repository that defines it, if any does"),
    callable: z.boolean(),
    aliases: z
      .array(z.string())
      .max(100)
      .describe("The ids of its stubs, and of the symbols that borrow its definition"),
  })
  .meta({ component: "ForeignSymbol" });

const leadSchema = z.object({
  asked,
  subject: z.string().describe("That symbol's id, or one of its aliases"),
  used: mentionSchema.describe("A reference that is spelled unlike the subject's"),
});

const verdictSchema = leadSchema
  .extend({
    match: matchSchema.optional().describe("Absent if the reference does not mean the subject"),
    rule: z.string().optional(),
    ambiguous: z.boolean().optional(),
    unresolved: z.boolean().optional().describe("It means nothing, and may have been meant for the subject"),
  })
  .meta({ component: "Verdict" });

const providedSchema = z.object({
  id: z.string().describe("A package, or a name that it is imported by"),
  repo_id: z.string(),
  package: z.string(),
  version: z.string(),
});

const usedPackages = many(z.object({ id: z.string(), spelled: z.string(), version: z.string() }));

const ticket = z
  .object({ ticket: z.string().max(16_384).describe("As an earlier answer of this server gave it") })
  .meta({ component: "Ticket" });
const own = z.object({ symbols: many(ticket) });
const chosen = { ...repoParameter, ...snapshotParameters };
const stepSymbols = many(z.union([ticket, foreignSymbolSchema, z.null()]));
const step = z.object({
  origin: ticket.optional(),
  symbols: stepSymbols.describe("This server's own, another's, or null for one that cannot be used from here"),
  verdicts: many(verdictSchema).optional().describe("With them, nothing is presumed"),
});

const page = step.extend({ limit: bound.min(1), cursor: z.string().optional() });

const questions = z.object({
  locate: z.object(placedTargetParameters),
  notesAt: z.object(placedTargetParameters),
  links: z.object({ ...chosen, limit: bound.min(1) }),
  definedInFiles: z.object({ ...chosen, files: many(z.string()), lines: many(z.string()).optional() }),
  listDefinitions: z.object({
    ...chosen,
    kind: z.string().optional(),
    file: z.string().optional(),
    after: ticket.optional(),
  }),
  compare: z.object({
    ...repoParameter,
    base: z.string().optional(),
    head: z.string().optional(),
    base_seq: snapshotParameters.seq,
    head_seq: snapshotParameters.seq,
    base_of: z.string().optional(),
    base_uses: usedPackages.optional().describe("What base_of uses, if it is on another server"),
    min_seq: snapshotParameters.min_seq,
    files: many(editedFileSchema).optional(),
  }),
  packagesUsed: z.object(repoParameter),
  describe: own.extend({ fully: z.boolean().optional() }),
  find: z.object({ mentions: z.array(mentionSchema).max(1000) }),
  judge: own.extend({ leads: many(leadSchema) }),
  callees: own.extend({ limit: bound }),
  supertypes: own,
  types: own,
  tied: step,
  gapsOfUnused: own.extend({ related: z.boolean().optional() }),
  reasonsToKeep: own.extend({ origin: ticket }),
  callers: step.extend({ limit: bound }),
  dependents: step.extend({ limit: bound, inherited: stepSymbols }),
  usesOf: step.extend({ limit: bound, listed: bound, skipsOrigin: z.boolean(), withHolders: z.boolean() }),
  references: page,
  implementations: page,
  implemented: step,
  unused: step,
  gaps: step,
  provided: z.object({}),
  dependencies: z.object({
    ...chosen,
    repo: z.string().optional(),
    limit: bound.min(1),
    among: z.boolean().describe("Also lists the dependencies among this server's own repositories"),
    elsewhere: many(providedSchema),
  }),
});

const origin = ticket.extend({ repo_id: z.string(), seq: count });
const symbolTicketSchema = ticket
  .extend({
    repo_id: z.string(),
    id: z.string(),
    kind: z.string(),
    file: z.string(),
    defined: z.boolean(),
    apart: z.boolean().optional(),
    foreign: foreignSymbolSchema.or(z.null()).describe("How to name it to other servers. Null if they cannot use it"),
    described: symbolSchema.optional().describe("In a small answer, where it spares a question"),
    topmost: z.boolean().optional().describe("Likewise: it extends, implements and overrides nothing"),
  })
  .meta({ component: "SymbolTicket" });
const symbols = z.array(symbolTicketSchema);
const position = z.object({
  repo_id: z.string(),
  path: z.string(),
  file_id: z.string().optional(),
  line: z.int(),
  col: z.int(),
  position_encoding: positionEncodingField,
});
const seek = mentionSchema.optional().describe("The reference, if another server may have a better definition");
const followed = z.object({ asked, symbol: symbolTicketSchema, match: matchSchema, seek });
const call = position.extend({
  asked,
  other: symbolTicketSchema.optional(),
  match: matchSchema,
  inferred: z.boolean(),
});
const usage = position.extend({
  count,
  test: z.boolean(),
  asked: z.array(asked).min(1),
  dependents: z.array(z.object({ symbol: symbolTicketSchema, asked })),
});
const side = z.object({ symbol: symbolTicketSchema, line: z.int(), endLine: z.int().optional() }).optional();
const change = z
  .object({
    change: z.enum(changeKinds),
    before: side,
    after: side,
    symbols,
    members: count,
    through: symbolTicketSchema.optional(),
    unexported: z.object({ entries: symbols, home: symbolTicketSchema.optional() }).optional(),
    onlyIfUsed: z.boolean(),
    hasRivals: z.boolean(),
    doubt: z.string().optional(),
  })
  .refine(({ before, after }) => before ?? after);
const compared = z.object({ handle: origin, shown: comparedSchema });
const listOf = (item: z.ZodType): z.ZodObject => z.object({ items: z.array(item), truncated, gaps });

const answers = z.object({
  locate: z.object({ data: z.object({ origin, items: z.array(followed.partial({ symbol: true })) }), meta }),
  definedInFiles: z.object({
    data: z.object({
      origin,
      symbols,
      files: z.array(z.string()),
      unknown: z.array(z.string()),
      outside: z.array(z.object({ path: z.string(), line: z.int() })).optional(),
      truncated,
    }),
    meta,
  }),
  listDefinitions: z.object({ data: z.object({ origin, symbols, more: z.boolean() }), meta }),
  compare: z.object({
    data: z.object({
      base: compared,
      head: compared,
      changes: z.array(change),
      bodies: z.string(),
      signatures: z.string(),
    }),
    meta,
  }),
  notesAt: z.array(
    z.object({
      id: z.string(),
      defined: symbolSchema.optional(),
      signature: z.string().optional(),
      documentation: z.string().optional(),
    }),
  ),
  links: z.object({ data: analysisRoutes.listLinks.data, meta }),
  packagesUsed: usedPackages,
  describe: z.array(locatedSymbolSchema),
  find: z.array(
    z.object({
      definitions: z.array(z.object({ symbol: symbolTicketSchema, match: matchSchema })),
      provided: z.boolean().describe("A repository here provides its package"),
    }),
  ),
  judge: z.array(verdictSchema),
  callees: listOf(
    call.extend({
      seek,
      counts: z
        .object({ now: z.boolean(), callable: z.boolean(), otherwise: z.boolean() })
        .optional()
        .describe("With seek: whether it is a call as it stands, of a callable definition, and of any other"),
      unresolved: z.object({ gap: gapSchema, provided: z.boolean() }).optional(),
    }),
  ),
  supertypes: z.array(followed),
  types: z.array(followed),
  tied: listOf(followed.omit({ asked: true })),
  gapsOfUnused: z.array(gapSchema),
  reasonsToKeep: listOf(z.string().nullable()).extend({
    unsettled: z.array(z.object({ asked, mixin: symbolTicketSchema.optional() })),
  }),
  callers: listOf(call),
  dependents: listOf(usage).extend({ implementers: z.array(usage), opened: count }),
  usesOf: listOf(
    position.extend({
      asked: z.array(asked),
      count,
      test: z.boolean(),
      ambiguous: z.boolean(),
      version: z.string().optional(),
      references: z.array(referenceSchema),
      holders: symbols,
    }),
  ).extend({ opened: count }),
  references: z.object({ data: z.array(referenceSchema), meta }),
  implementations: z.object({ data: z.array(matchedSymbolSchema), meta }),
  implemented: listOf(count),
  unused: listOf(count),
  gaps: z.array(z.object({ asked: z.array(asked), gap: gapSchema })),
  provided: listOf(providedSchema),
  dependencies: z.object({
    edges: z.array(dependencyEdgeSchema),
    outward: z.array(
      z.object({
        repo_id: z.string(),
        provider: count.describe("A place in the question's elsewhere"),
        package: z.string().optional(),
        version: z.string().optional(),
        references: count,
        moved: z
          .array(z.object({ package: z.string().optional(), version: z.string().optional(), references: count }))
          .optional()
          .describe("Those of its references that this server's links list under another package or version"),
        unresolved: z.array(z.object({ mention: mentionSchema, references: count })).optional(),
      }),
    ),
    truncated,
    meta,
  }),
});

export type ForeignSymbol = z.output<typeof foreignSymbolSchema>;
export type Lead = z.output<typeof leadSchema>;
export type Verdict = z.output<typeof verdictSchema>;
export type UsedPackage = z.output<typeof usedPackages>[number];
export type ProvidedPackage = z.output<typeof providedSchema>;
export type SymbolTicket = z.output<typeof symbolTicketSchema>;
export type SnapshotTicket = z.output<typeof origin>;

export const peerStepRoutes = {
  peerStep: defineRoute({
    ...peerRoute,
    path: "/v1/peer/step",
    summary: "Answer one step of a walk from this server's own repositories",
    body: z.object({
      within: withinParameter,
      ...encodingParameter,
      question: questions.partial().describe("Exactly one"),
    }),
    data: z.object({
      answer: answers.partial(),
      presumed: many(verdictSchema).describe(
        "What the answer took for granted, which only a symbol's server can check",
      ),
      hidden: z.array(z.string()).describe("Repositories that hide their ids, and so could not take full part"),
    }),
  }),
};
