import type { Client } from "@scipfed/client";
import type { Meta } from "@scipfed/protocol";
import type { z } from "zod";

export interface ToolContext {
  /** The public API, with the caller's token. */
  client: Client;
  /** The repository that the agent is working in, if that is known. */
  nearRepo?: string | undefined;
  /** In a checkout: sentences on the snapshot that the client's answers have come from. */
  describeCheckout?(): Promise<string[]>;
}

/** One result. It is shown whole or left for the next reply. */
export interface Entry {
  text: string;
  /** Where it is, so that the reply can say how old that index is. */
  repo?: string;
}

/** What a tool found, before it is cut to size. */
export interface Answer {
  heading: string;
  /** A function is given the bytes that the entries may take, with a line feed for each, and shortens them to fit. */
  entries: Entry[] | ((room: number) => Entry[]);
  /** Of the API's reply. Its cursor leads to the entries after these. */
  meta?: Meta;
  /** The repository that `meta` describes. */
  repo?: string;
  /** What the API itself left out, and what to do about it. */
  remarks?: (string | false | undefined)[];
}

export interface Tool<Shape extends z.ZodRawShape = z.ZodRawShape> {
  name: string;
  title: string;
  description: string;
  /** Every tool takes `cursor` too. */
  input: Shape;
  /** `cursor` is the API's own. */
  run(context: ToolContext, input: z.output<z.ZodObject<Shape>>, cursor: string | undefined): Promise<Answer>;
}

export function defineTool<Shape extends z.ZodRawShape>(tool: Tool<Shape>): Tool {
  return tool as Tool;
}
