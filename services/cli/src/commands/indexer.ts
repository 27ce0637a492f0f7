import type { Command } from "commander";
import { addSettingsFlags, loadCommandSettings } from "../settings-flags.ts";

export function addIndexerCommand(program: Command): void {
  addSettingsFlags(program.command("indexer"), ["--host", "--port"])
    .description("run a worker that takes jobs from NATS, indexes git repositories and publishes the result")
    .action(async (_options, command: Command) => {
      const { settings } = await loadCommandSettings(command);
      const { runWorker } = await import("../server/run-worker.ts");
      await runWorker(settings);
    });
}
