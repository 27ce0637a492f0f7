import { loadModel } from "./load-model.ts";
import type { ModelReply, ModelSetup } from "./model-process.ts";

/* A process that runs a local model. If the runtime crashes or runs out of memory, only this process ends. */

process.once("message", ({ installation, threads }: ModelSetup) => {
  let loading: ReturnType<typeof loadModel> | undefined;
  async function embedAll(texts: string[]): Promise<ModelReply> {
    loading ??= loadModel(installation, threads);
    const embed = await loading;
    const vectors: Float32Array[] = [];
    for (const text of texts) vectors.push(await embed(text));
    return { vectors };
  }
  process.on("message", async (texts: string[]) => {
    process.send?.(await embedAll(texts).catch((error: Error) => ({ fault: error.message })));
  });
});
process.once("disconnect", () => process.exit());
// Ctrl-C and systemd signal the whole group. The server ends this process once its requests have drained.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
