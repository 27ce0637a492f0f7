import { installationOf, installModel } from "@scipfed/embeddings";
import { makeFolder } from "@scipfed/store";
import type { Command } from "commander";
import { note, print, printJson } from "../output.ts";
import { loadCommandSettings } from "../settings-flags.ts";

const suggestedModel = "Xenova/all-MiniLM-L6-v2";

export async function installEmbeddings(named: string | undefined, command: Command): Promise<void> {
  const { force = false, format } = command.opts<{ force?: boolean; format: string }>();
  const configured = (await loadCommandSettings(command)).settings.embeddings;
  if (configured.url !== undefined) {
    if (format === "json") return printJson({ installed: false, model: configured.model });
    return void (await print(["There is nothing to install: the model runs at embeddings.url."]));
  }
  const chosen = { flag: "the model", key: "embeddings.model", text: named ?? configured.model ?? suggestedModel };
  const { settings } = await loadCommandSettings(command, [chosen]);
  const installation = installationOf(settings, settings.embeddings.model as string);
  const { model, installDir } = installation;
  // The data folder gets the permissions that a first start would have given it.
  if (settings.embeddings.install_dir === undefined) makeFolder(settings.data_dir);
  const { dimensions, pooling } = await installModel(installation, { env: process.env, force, onStep: note });
  if (format === "json") return printJson({ installed: true, model, install_dir: installDir, dimensions, pooling });
  const advice = [
    "To use it, start the server with SCIPFED_EMBEDDINGS_MODEL set to it, or with this in its configuration file:",
    "  [embeddings]",
    `  model = ${JSON.stringify(model)}`,
  ];
  await print([
    `${model} is ready in ${installDir}: ${dimensions} dimensions, ${pooling} pooling.`,
    ...(configured.model === model ? [] : advice),
  ]);
}
