import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { findWeights, type Installation, poolingFile, tokenizerFile } from "./installation.ts";
import { type Pooling, pool, poolingOf } from "./pooling.ts";

/* The runtime is installed apart from scipfed, so the little that is used of it is described here. */

interface Tensor {
  dims: readonly number[];
  data: unknown;
}

interface Session {
  inputNames: readonly string[];
  outputNames: readonly string[];
  run(inputs: Record<string, Tensor>): Promise<Record<string, Tensor>>;
}

interface Runtime {
  InferenceSession: { create(path: string, options: object): Promise<Session> };
  Tensor: new (type: "int64", data: BigInt64Array, dims: number[]) => Tensor;
}

interface Tokenizer {
  encode(text: string, options?: { add_special_tokens: boolean }): { ids: number[] };
}

/** Time grows faster than length does, and the start of a symbol's text says the most. */
const maxTokens = 128;
/** Spares the tokenizer what would be cut off anyway. */
const maxCharacters = maxTokens * 16;

/** An absent file counts as empty. */
function readConfig(folder: string, file: string): Record<string, unknown> {
  const path = join(folder, file);
  try {
    return existsSync(path) ? JSON.parse(new TextDecoder().decode(readFileSync(path))) : {};
  } catch (error) {
    throw new Error(`${path} cannot be read: ${(error as Error).message}`);
  }
}

export const readPooling = (modelFolder: string): Pooling => poolingOf(readConfig(modelFolder, poolingFile));

/** Cuts a long text's tokens, but keeps the special ones that end it. */
function tokensOf(tokenizer: Tokenizer, text: string, limit: number): number[] {
  const start = text.slice(0, maxCharacters);
  const { ids } = tokenizer.encode(start);
  if (ids.length <= limit) return ids;
  const lastOwn = tokenizer.encode(start, { add_special_tokens: false }).ids.at(-1);
  const ending = ids.slice(ids.lastIndexOf(lastOwn as number) + 1);
  return [...ids.slice(0, limit - ending.length), ...ending];
}

/**
 * Returns the function that embeds a text. Texts are run one at a time: on a processor a batch is no faster, and with
 * quantised weights a text's vector would depend on the others in its batch.
 */
export async function loadModel(
  { runtimeFolder, modelFolder }: Installation,
  threads: number,
): Promise<(text: string) => Promise<Float32Array>> {
  const load = createRequire(join(runtimeFolder, "package.json"));
  const runtime: Runtime = load("onnxruntime-node");
  const tokenizerConfig = readConfig(modelFolder, "tokenizer_config.json");
  const { Tokenizer } = load("@huggingface/tokenizers");
  const tokenizer: Tokenizer = new Tokenizer(readConfig(modelFolder, tokenizerFile), tokenizerConfig);
  const limit = Math.min(Number(tokenizerConfig.model_max_length) || maxTokens, maxTokens);
  const pooling = readPooling(modelFolder);
  const session = await runtime.InferenceSession.create(findWeights(modelFolder) ?? "", {
    intraOpNumThreads: threads,
    interOpNumThreads: 1,
    // Otherwise idle threads spin, on cores that queries need.
    extra: { session: { intra_op: { allow_spinning: "0" } } },
  });
  // Some exports pool by themselves.
  const output = ["sentence_embedding", "last_hidden_state"].find((name) => session.outputNames.includes(name));

  return async (text) => {
    const ids = tokensOf(tokenizer, text, limit);
    const columns: Record<string, number[]> = {
      input_ids: ids,
      attention_mask: ids.map(() => 1),
      token_type_ids: ids.map(() => 0),
      position_ids: ids.map((_, at) => at),
    };
    const inputs = session.inputNames.map((name) => {
      if (!columns[name]) throw new Error(`it asks for the input ${name}, which a model for embeddings does not have`);
      return [name, new runtime.Tensor("int64", BigInt64Array.from(columns[name], BigInt), [1, ids.length])];
    });
    const outputs = await session.run(Object.fromEntries(inputs));
    const { data, dims } = outputs[output ?? session.outputNames[0] ?? ""] as Tensor;
    if (!(data instanceof Float32Array)) throw new Error("its output is not of 32-bit floats");
    return dims.length < 3 ? data.slice() : pool(data, dims.at(-1) as number, pooling);
  };
}
