import { existsSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import type { Settings } from "@scipfed/config";
import { shellWord } from "@scipfed/config/shell-word";

/** Where a local model and the runtime that runs it are kept. */
export interface Installation {
  /** A hub's name for it, or a folder. */
  model: string;
  installDir: string;
  runtimeFolder: string;
  modelFolder: string;
}

/** What the install command fetches. The runtime takes 300 MB, so it is no dependency of scipfed's. */
export const runtimePackages = { "onnxruntime-node": "1.31.1", "@huggingface/tokenizers": "0.2.0" };

/** The first of these that a model has is used. */
export const weightFiles = ["onnx/model_quantized.onnx", "model_quantized.onnx", "onnx/model.onnx", "model.onnx"];
export const tokenizerFile = "tokenizer.json";
export const poolingFile = "1_Pooling/config.json";

export function installationOf(
  { embeddings, data_dir }: Pick<Settings, "embeddings" | "data_dir">,
  model: string,
): Installation {
  const installDir = embeddings.install_dir ?? join(data_dir, "scipfed-embeddings");
  return {
    model,
    installDir,
    runtimeFolder: join(installDir, "runtime"),
    modelFolder: isAbsolute(model) ? model : join(installDir, "models", model.replace("/", "--")),
  };
}

export function findWeights(modelFolder: string): string | undefined {
  return weightFiles.map((file) => join(modelFolder, file)).find(existsSync);
}

/** What keeps a folder from being a model, if anything does. */
export function faultOfModelFolder(folder: string): string | undefined {
  if (!existsSync(folder)) return `The model's folder ${folder} does not exist`;
  if (!existsSync(join(folder, tokenizerFile))) return `The model's folder ${folder} has no ${tokenizerFile}`;
  return findWeights(folder) ? undefined : `The model's folder ${folder} has none of ${weightFiles.join(", ")}`;
}

/** What the operator must do before the model can run. Undefined if it is installed. */
export function remedyFor({ model, installDir, runtimeFolder, modelFolder }: Installation): string | undefined {
  const fault = faultOfModelFolder(modelFolder);
  if (fault && isAbsolute(model)) return fault;
  const hasRuntime = Object.keys(runtimePackages).every((name) =>
    existsSync(join(runtimeFolder, "node_modules", name)),
  );
  if (hasRuntime && !fault) return undefined;
  return `Run: scipfed embeddings install ${shellWord(model)} --install-dir ${shellWord(installDir)}`;
}
