import { z } from "zod";
import { positionEncodings } from "./position-encodings.ts";

export const repoParameter = { repo: z.string().describe("Repository id") };

export const snapshotParameters = {
  branch: z.string().optional().describe("Read this branch, not the default one"),
  commit: z.string().optional().describe("Read the newest snapshot of this commit"),
  seq: z.int().min(0).max(2_147_483_646).optional().describe("Read the snapshot with this sync_seq"),
  min_seq: z.int().min(0).optional().describe("Wait briefly until the repository has reached this sync_seq"),
};

export const limitParameter = (fallback: number): z.ZodDefault<z.ZodInt> =>
  z.int().min(1).default(fallback).describe("Capped at the server's max_page_size");

export const cursorParameter = z.string().optional().describe("meta.cursor of the page before");

export const pageParameters = { limit: limitParameter(1000), cursor: cursorParameter };

export const encodingParameter = {
  position_encoding: z
    .enum(positionEncodings)
    .optional()
    .describe("Count columns in these code units, in the request and the reply, wherever source text is exposed"),
};

/** A target by its id or its position, as servers pass it to each other. */
export const placedTargetParameters = {
  ...repoParameter,
  ...snapshotParameters,
  symbol: z.string().optional().describe("A symbol id; a local one needs path too"),
  path: z.string().optional().describe("With line and col: a position"),
  line: z.int().min(1).optional(),
  col: z.int().min(1).optional(),
  ...encodingParameter,
};

export const nameParameters = {
  name: z.string().max(4096).describe("A plain or qualified name, such as parse or Client.get"),
  kind: z.string().optional().describe("With name: only a class, function, method…"),
};

export const targetParameters = {
  ...placedTargetParameters,
  repo: z.string().optional().describe("Repository id. It may be left out with name"),
  name: nameParameters.name.optional().describe("In place of symbol: a plain or qualified name, such as Client.get"),
  kind: nameParameters.kind,
};

export const searchText = z.string().max(256).optional().describe("Required");

export type SnapshotChoice = z.output<z.ZodObject<typeof snapshotParameters>>;
export type Target = z.output<z.ZodObject<typeof targetParameters>>;
