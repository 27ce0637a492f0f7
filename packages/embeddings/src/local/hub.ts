import { createWriteStream } from "node:fs";
import { mkdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Environment, redactUrl } from "@scipfed/config";
import { poolingFile, tokenizerFile, weightFiles } from "./installation.ts";

/** The hub answers 401 for a model that does not exist, as it does for a private one. */
const statusesForAbsence = new Set([401, 403, 404]);

/** Fetches one file of a model. Resolves to false if the hub does not have it. */
type Download = (model: string, file: string) => Promise<boolean>;

function downloader(hub: string, token: string | undefined, folder: string): Download {
  return async (model, file) => {
    const url = `${hub}/${model}/resolve/main/${file}`;
    try {
      // Large files are redirected to another host, to which fetch does not pass the token on.
      const response = await fetch(url, { headers: token ? { authorization: `Bearer ${token}` } : {} });
      if (!response.ok) {
        await response.body?.cancel();
        if (statusesForAbsence.has(response.status)) return false;
        throw new Error(`it answered ${response.status}`);
      }
      await mkdir(dirname(join(folder, file)), { recursive: true });
      await pipeline(response.body ?? [], createWriteStream(join(folder, file)));
      return true;
    } catch (error) {
      const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw new Error(`Cannot download ${redactUrl(url)}: ${message.replaceAll(url, "it") || code}`);
    }
  };
}

/** An ONNX export often lacks the pooling file, and its card then names the model that it was made from. */
async function downloadPooling(download: Download, model: string, folder: string): Promise<void> {
  if ((await download(model, poolingFile)) || !(await download(model, "README.md"))) return;
  const card = await readFile(join(folder, "README.md"), "utf8");
  const [, original] = /^base_model:\s*(?:-\s*)?["']?(\w[\w.-]*\/\w[\w.-]*)/m.exec(card) ?? [];
  if (original) await download(original, poolingFile);
}

/** Fetches what is needed to run a model. It reads the variables that the hub's own clients do. */
export async function downloadModel(model: string, folder: string, env: Environment): Promise<void> {
  if (/^(1|true|yes|on)$/i.test(env.HF_HUB_OFFLINE ?? "")) {
    throw new Error(`${model} is not installed, and HF_HUB_OFFLINE is set. Set embeddings.model to a folder instead`);
  }
  const hub = (env.HF_ENDPOINT?.trim() || "https://huggingface.co").replace(/\/+$/, "");
  const download = downloader(hub, env.HF_TOKEN?.trim(), folder);
  if (!(await download(model, tokenizerFile))) {
    throw new Error(
      `${redactUrl(hub)} has no model ${model} with a ${tokenizerFile}. Check the name; a private model needs HF_TOKEN`,
    );
  }
  await download(model, "tokenizer_config.json");
  await downloadPooling(download, model, folder);
  for (const file of weightFiles) {
    // Weights of more than 2 GB are in a second file.
    if (await download(model, file)) return void (await download(model, `${file}_data`));
  }
  throw new Error(`${model} has no weights in the ONNX format: none of ${weightFiles.join(", ")}`);
}
