import { ScipfedError } from "@scipfed/client";
import {
  abridge,
  affectedFiles,
  callSites,
  findTarget,
  impactSummary,
  kindOfReference,
  missingSources,
  type TargetQuery,
  tooManyNamesakes,
} from "@scipfed/client/navigation";
import { z } from "zod";
import { type Answer, defineTool, type Tool } from "../tool.ts";
import { describedEntry, entryAt, pageSize, symbolEntry } from "./entries.ts";
import { aboutTarget, snapshotMeant, targetContextOf, targetInput } from "./target.ts";

const depth = (fallback: number): z.ZodDefault<z.ZodInt> => z.int().min(1).max(10).default(fallback);
const boundReached = "The walk stopped at its bound, so this is not everything. Lower depth, or start from a result.";

export const findDefinition: Tool = defineTool({
  name: "find_definition",
  title: "Find a definition",
  description:
    "Show where a symbol is defined, with its signature and documentation. The position of a use leads to the " +
    "definition even in another repository.",
  input: { ...targetInput, of_type: z.boolean().optional().describe("Show the definition of its type instead") },
  async run(context, input) {
    const { client } = context;
    if (input.of_type) {
      return aboutTarget(context, input, async (target, name) => {
        const { data, meta } = await client.get("/v1/type-definition", target);
        const remarks = [data.definitions.length === 0 && "Its index does not say what its type is."];
        return { heading: `Type of ${name}:`, entries: data.definitions.map(describedEntry), meta, remarks };
      });
    }
    const { target, candidates, cut, incomplete } = await findTarget(
      client,
      input.symbol,
      targetContextOf(context, input),
    );
    if (!target || candidates.length > 1) {
      const entries = candidates.map((found) => (candidates.length > 5 ? symbolEntry(found) : describedEntry(found)));
      return {
        heading: `${candidates.length} symbols have that name:`,
        entries,
        remarks: [cut && tooManyNamesakes, ...missingSources({ incomplete })],
      };
    }
    const { data, meta } = await client.get("/v1/definition", target);
    const answer = { heading: `Definition of ${input.symbol}:`, meta: { incomplete, ...meta }, repo: target.repo };
    if (data.definitions.length > 0) return { ...answer, entries: data.definitions.map(describedEntry) };
    const { hovers } = (await client.get("/v1/hover", target)).data;
    return {
      ...answer,
      entries: hovers.map(describedEntry),
      remarks: [!meta.incomplete && "No repository that you can read defines it."],
    };
  },
});

export const findReferences: Tool = defineTool({
  name: "find_references",
  title: "Find references",
  description: "List every use of a symbol in every repository, as the compiler resolved it.",
  input: targetInput,
  run: (context, input, cursor) =>
    aboutTarget(context, input, async (target, name) => {
      const { data, meta } = await context.client.get("/v1/references", { ...target, limit: pageSize, cursor });
      const entries = data.references.map(({ repo_id, from_file, file_id, line, col, source_line, ...reference }) => {
        const place = { repo: repo_id, server: reference.server, path: from_file, fileId: file_id, line, col };
        const kind = kindOfReference(reference);
        return entryAt(place, source_line ? `${kind} | ${abridge(source_line, 140)}` : kind);
      });
      return { heading: `References to ${name}:`, entries, meta };
    }),
});

export const findImplementations: Tool = defineTool({
  name: "find_implementations",
  title: "Find implementations",
  description: "List what implements, extends or overrides a type or a method, in every repository.",
  input: targetInput,
  run: (context, input, cursor) =>
    aboutTarget(context, input, async (target, name) => {
      const { data, meta } = await context.client.get("/v1/implementations", { ...target, limit: pageSize, cursor });
      const entries = data.implementations.map((found) => symbolEntry(found));
      return { heading: `Implementations of ${name}:`, entries, meta };
    }),
});

export const traceCalls: Tool = defineTool({
  name: "trace_calls",
  title: "Trace calls",
  description: "List the calls to a function, or those that it makes, across repositories and nearest first.",
  input: { ...targetInput, direction: z.enum(["callers", "callees"]).default("callers"), depth: depth(1) },
  run: (context, input) =>
    aboutTarget(context, input, async (target, name) => {
      const { direction, depth } = input;
      const { data, meta } = await context.client.get("/v1/calls", { ...target, direction, depth, limit: 1000 });
      return {
        heading: `Calls ${direction === "callers" ? "to" : "from"} ${name}, as caller -> callee:`,
        entries: callSites(data, direction).map((site) => entryAt(site, site.text)),
        meta,
        remarks: [data.truncated && boundReached],
      };
    }),
});

export const assessImpact: Tool = defineTool({
  name: "assess_impact",
  title: "Assess the impact of a change",
  description: "List the files and tests, in every repository, that changing a symbol or some files would affect.",
  input: {
    ...targetInput,
    symbol: targetInput.symbol.optional(),
    files: z.array(z.string()).max(1000).optional().describe("Changed files of one repository, in place of symbol"),
    depth: depth(3),
  },
  async run(context, { symbol, files = [], depth, ...input }) {
    async function answer(subject: TargetQuery & { file?: string[] }, name: string): Promise<Answer> {
      const { data, meta } = await context.client.get("/v1/impact", { ...subject, depth });
      const unknown = data.unknown_files.length > 0 && `Not in the index: ${data.unknown_files.join(", ")}`;
      return {
        heading: `${impactSummary(data, meta)} Affected by ${name}:`,
        entries: affectedFiles(data).map((file) => entryAt(file, file.text)),
        meta,
        repo: subject.repo,
        remarks: [unknown, data.truncated && boundReached],
      };
    }
    if (Boolean(symbol) === files.length > 0) throw new ScipfedError("invalid_request", "Give either symbol or files");
    if (symbol) return aboutTarget(context, { ...input, symbol }, answer);
    return answer({ ...(await snapshotMeant(context, input)), file: files }, "those files");
  },
});
