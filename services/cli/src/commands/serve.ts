import type { Command } from "commander";
import type { ServerRole } from "../server/services.ts";
import { addSettingsFlags, loadCommandSettings, serverFlags } from "../settings-flags.ts";

function addServerCommand(program: Command, role: ServerRole): Command {
  const flags = role === "serve" ? serverFlags : serverFlags.filter((flag) => flag !== "--data-dir");
  return addSettingsFlags(program.command(role), flags).action(async (_options, command: Command) => {
    const { settings } = await loadCommandSettings(command);
    const { runServer } = await import("../server/run-server.ts");
    await runServer(role, settings);
  });
}

/** One wiring under three names, which differ only in the services that they start. */
export function addServeCommands(program: Command): void {
  addServerCommand(program, "serve")
    .description("run everything in one process, on an embedded PostgreSQL unless another is configured")
    .option("--index-server", "accepted for compatibility with CKB; the index server always runs");
  addServerCommand(program, "ingest").description("run the part of a cluster that takes uploads");
  addServerCommand(program, "index-server").description("run the part of a cluster that answers queries");
}
