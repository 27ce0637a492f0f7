import type { Command } from "commander";
import { notBlank } from "../remote/remote-command.ts";
import { addSettingsFlags, formatOption } from "../settings-flags.ts";

const actions = (): Promise<typeof import("../admin/backup.ts")> => import("../admin/backup.ts");

/** Both work on the database directly, so they need no token and no running server. */
export function addBackupCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    addSettingsFlags(program.command(name)).description(description).addOption(formatOption());

  add("backup", "write the whole database to a file, whether or not the server is running")
    .argument("<file>", "where to write it", notBlank)
    .option("--force", "overwrite the file if it exists")
    .action(async (file: string, _flags, command: Command) => (await actions()).backUp(file, command));

  add("restore", "load a backup into an empty database or data folder")
    .argument("<file>", "what scipfed backup wrote", notBlank)
    .option("--replace", "discard all that the database holds now")
    .option("--check", "only check that the file is whole and can be restored")
    .action(async (file: string, _flags, command: Command) => (await actions()).restore(file, command));
}
