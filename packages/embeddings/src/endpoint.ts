import { retryAfterSeconds } from "@scipfed/protocol";
import { z } from "zod";
import { EmbeddingError, toUnitVectors } from "./embedder.ts";

export interface Endpoint {
  url: string;
  model: string;
  token: string | undefined;
}

/** Room for a vector of 16,000 dimensions, written one number to a line. */
const replyBytesPerText = 512 * 1024;
const longestQuote = 300;

// JSON has no NaN, so servers write null in its place.
const component = z.number().nullable();
const replySchema = z.object({ data: z.array(z.object({ index: z.int().optional(), embedding: z.array(component) })) });

/** Takes a base URL such as `http://host/v1`, the full one, or a bare host, which gets the usual path. */
function embeddingsUrl(configured: string): URL {
  const url = new URL(configured);
  const path = url.pathname.replace(/\/+$/, "") || "/v1";
  url.pathname = path.endsWith("/embeddings") ? path : `${path}/embeddings`;
  return url;
}

async function readUpTo(response: Response, limit: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > limit) throw new EmbeddingError("the embedding endpoint's reply is too large");
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function retryAfterSecondsOf({ headers, status }: Response): number | undefined {
  return retryAfterSeconds(headers.get("retry-after")) || (status === 429 ? 1 : undefined);
}

function hintFor(status: number): string {
  if (status === 401 || status === 403) return "; check embeddings.token";
  if (status === 404) return "; check embeddings.url and embeddings.model";
  return status >= 300 && status < 400 ? ", a redirect, which is not followed; check embeddings.url" : "";
}

function vectorsIn(body: string, quote: () => string): number[][] {
  let data: z.output<typeof replySchema>["data"];
  try {
    ({ data } = replySchema.parse(JSON.parse(body)));
  } catch {
    throw new EmbeddingError("the embedding endpoint's reply is not a list of vectors", { detail: quote() });
  }
  const ordered = data.toSorted((a, b) => (a.index ?? 0) - (b.index ?? 0));
  if (ordered.some(({ index }, place) => index !== undefined && index !== place)) {
    throw new EmbeddingError("the embedding endpoint's vectors are not numbered as the texts are");
  }
  return ordered.map(({ embedding }) => embedding.map((value) => value ?? Number.NaN));
}

/** One request to an OpenAI-compatible endpoint. No redirect is followed, so the texts go to no other address. */
export async function embedAtEndpoint(
  { url, model, token }: Endpoint,
  texts: readonly string[],
  signal: AbortSignal,
): Promise<Float32Array[]> {
  let response: Response;
  let body: string;
  try {
    response = await fetch(embeddingsUrl(url), {
      method: "POST",
      headers: { "content-type": "application/json", ...(token ? { authorization: `Bearer ${token}` } : {}) },
      body: JSON.stringify({ model, input: texts }),
      redirect: "manual",
      signal,
    });
    body = await readUpTo(response, texts.length * replyBytesPerText);
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof EmbeddingError) throw error;
    const { cause = error } = error as Error;
    const { message, code } = cause as NodeJS.ErrnoException;
    throw new EmbeddingError("the embedding endpoint cannot be reached", { detail: message || code });
  }
  const quote = (): string => (token ? body.replaceAll(token, "***") : body).slice(0, longestQuote);
  if (!response.ok) {
    throw new EmbeddingError(`the embedding endpoint answered ${response.status}${hintFor(response.status)}`, {
      detail: quote(),
      retryAfterSeconds: retryAfterSecondsOf(response),
    });
  }
  return toUnitVectors(vectorsIn(body, quote), texts.length);
}
