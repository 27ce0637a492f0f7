import type { PositionEncodingName } from "@scipfed/protocol";
import { type Client, wrapGets } from "../client.ts";

export { type Get, wrapGets } from "../client.ts";

/** One column for each character, as editors show them. */
export const editorEncoding: PositionEncodingName = "utf-32";

/** A client that gives and asks for columns in one encoding. Routes without positions ignore the parameter. */
export function countingColumnsIn(client: Client, position_encoding: PositionEncodingName): Client {
  return wrapGets(client, (get) => (path, input, options) => get(path, { position_encoding, ...input }, options));
}
