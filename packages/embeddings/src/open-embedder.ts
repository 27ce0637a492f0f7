import type { Settings } from "@scipfed/config";
import { type Embedder, EmbeddingError, type Model } from "./embedder.ts";
import { embedAtEndpoint } from "./endpoint.ts";
import { installationOf } from "./local/installation.ts";
import { openModelProcess } from "./local/model-process.ts";
import { identityOfModel } from "./recipe.ts";

type EmbedderSettings = Pick<Settings, "embeddings" | "data_dir">;

function openModel(settings: EmbedderSettings, model: string, background: boolean): Model {
  const { url, token, threads, timeout_seconds: limitSeconds } = settings.embeddings;
  if (url === undefined) {
    const installation = installationOf(settings, model);
    return openModelProcess({ installation, threads: background ? threads : 1, background, limitSeconds });
  }
  return { embed: (texts, signal) => embedAtEndpoint({ url, model, token }, texts, signal), close() {} };
}

/** Undefined if no model is configured. Nothing is started or sent until the first text. */
export function openEmbedder(settings: EmbedderSettings): Embedder | undefined {
  const { model, text_prefix, query_prefix, timeout_seconds } = settings.embeddings;
  if (model === undefined) return undefined;
  const [forTexts, forQueries] = [openModel(settings, model, true), openModel(settings, model, false)];

  async function ask(asked: Model, texts: string[], signal: AbortSignal): Promise<Float32Array[]> {
    signal.throwIfAborted();
    const call = new AbortController();
    const giveUp = (): void => call.abort(signal.reason);
    const late = `the model did not answer within ${timeout_seconds} s (embeddings.timeout_seconds)`;
    const timer = setTimeout(() => call.abort(new EmbeddingError(late)), timeout_seconds * 1000);
    signal.addEventListener("abort", giveUp);
    try {
      return await asked.embed(texts, call.signal);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", giveUp);
    }
  }

  return {
    identity: identityOfModel(settings.embeddings),
    embedTexts(texts, signal) {
      const prefixed = texts.map((text) => text_prefix + text);
      return ask(forTexts, prefixed, signal);
    },
    embedQuery: async (query, signal) => (await ask(forQueries, [query_prefix + query], signal))[0] as Float32Array,
    async close() {
      forTexts.close();
      forQueries.close();
    },
  };
}
