import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { listenOnLoopback } from "./loopback.ts";

interface EmbeddingRequest {
  url: string;
  authorization: string | undefined;
  model: string;
  input: string[];
}

interface Reply {
  status?: number;
  headers?: Record<string, string>;
  /** A string is sent as it is, and anything else as JSON. */
  body?: unknown;
}

export interface MockEndpoint {
  url: string;
  requests: EmbeddingRequest[];
  /** Every text that it was sent, in order. */
  texts(): string[];
  /** May be changed at any time. */
  dimensions: number;
  /** Runs before each answer. It may wait, and it may give a reply in place of the vectors. */
  intercept?: (request: EmbeddingRequest) => Reply | undefined | Promise<Reply | undefined>;
  close(): Promise<unknown>;
}

/** The sum of one fixed random direction for each word, so texts are as close as the words that they share. */
function vectorOf(text: string, model: string, dimensions: number, synonyms: Map<string, string>): number[] {
  const vector = new Array<number>(dimensions).fill(0);
  const words = text.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
  for (const word of words.match(/[\p{L}\p{N}]+/gu) ?? [""]) {
    const hash = createHash("shake256", { outputLength: dimensions }).update(`${model} ${synonyms.get(word) ?? word}`);
    for (const [at, byte] of hash.digest().entries()) vector[at] += byte - 127.5;
  }
  return vector;
}

/** An OpenAI-compatible endpoint on loopback. `synonyms`, such as `{ price: "cost" }`, gives two words one meaning. */
export async function startEmbeddingEndpoint({
  dimensions = 64,
  synonyms = {} as Record<string, string>,
} = {}): Promise<MockEndpoint> {
  const meanings = new Map(Object.entries(synonyms));
  const server = createServer(async (incoming, outgoing) => {
    const sent = (await json(incoming).catch(() => undefined)) as { model: string; input: string[] } | undefined;
    if (!sent) return void outgoing.writeHead(400).end();
    const request = { url: incoming.url ?? "", authorization: incoming.headers.authorization, ...sent };
    endpoint.requests.push(request);
    const vectors = () =>
      sent.input.map((text, index) => ({
        index,
        embedding: vectorOf(text, sent.model, endpoint.dimensions, meanings),
      }));
    const { status = 200, headers, body = "" } = (await endpoint.intercept?.(request)) ?? { body: { data: vectors() } };
    outgoing.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  const { url, close } = await listenOnLoopback(server);
  const endpoint: MockEndpoint = {
    url: `${url}/v1`,
    requests: [],
    texts: () => endpoint.requests.flatMap(({ input }) => input),
    dimensions,
    close,
  };
  return endpoint;
}
