import type { Command } from "commander";
import { addAdminCommands } from "./commands/admin.ts";
import { addBackupCommands } from "./commands/backup.ts";
import { addConfigCommand } from "./commands/config.ts";
import { addDiffCommand } from "./commands/diff.ts";
import { addDoctorCommand } from "./commands/doctor.ts";
import { addEmbeddingsCommand } from "./commands/embeddings.ts";
import { addIndexerCommand } from "./commands/indexer.ts";
import { addLoginCommands } from "./commands/login.ts";
import { addLspCommand } from "./commands/lsp.ts";
import { addMcpCommand } from "./commands/mcp.ts";
import { addQueryCommands } from "./commands/query.ts";
import { addServeCommands } from "./commands/serve.ts";
import { addTokenCommand } from "./commands/token.ts";
import { addUploadCommands } from "./commands/upload.ts";
import { emptyProgram } from "./run-program.ts";

/** In the order of `--help`. Each imports what is heavy inside its action, so that the others start quickly. */
const commands: ((program: Command) => void)[] = [
  addServeCommands,
  addIndexerCommand,
  addUploadCommands,
  addQueryCommands,
  addDiffCommand,
  addMcpCommand,
  addLspCommand,
  addLoginCommands,
  addTokenCommand,
  addAdminCommands,
  addBackupCommands,
  addEmbeddingsCommand,
  addConfigCommand,
  addDoctorCommand,
];

export function createProgram(): Command {
  const program = emptyProgram();
  for (const add of commands) add(program);
  return program;
}
