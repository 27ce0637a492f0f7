import type { Command } from "commander";
import { type Finding, fail, ok } from "../doctor/finding.ts";
import { endWith } from "../exit-codes.ts";
import { messageOf } from "../failure.ts";
import { columns, print, printJson } from "../output.ts";
import { addSettingsFlags, formatOption, loadCommandSettings, serverFlags } from "../settings-flags.ts";

function diagnose(command: Command): Promise<Finding[]> {
  const check = "configuration";
  return loadCommandSettings(command).then(
    async ({ settings, file }) => {
      const { runChecks } = await import("../doctor/checks.ts");
      return [{ check, ...ok(file ?? "No file; defaults and the environment apply") }, ...(await runChecks(settings))];
    },
    (error) => [{ check, ...fail(messageOf(error)) }],
  );
}

function rowsOf({ status, check, message }: Finding): string[][] {
  return message.split("\n").map((line, at) => (at === 0 ? [status, check, line] : ["", "", line]));
}

export function addDoctorCommand(program: Command): void {
  addSettingsFlags(program.command("doctor"), serverFlags)
    .description("check the configuration, the database and the connections, and exit with 1 if any fails")
    .addOption(formatOption())
    .action(async ({ format }: { format: string }, command: Command) => {
      const checks = await diagnose(command);
      const healthy = checks.every(({ status }) => status !== "fail");
      if (format === "json") printJson({ healthy, checks });
      else await print(columns(checks.flatMap(rowsOf)));
      if (!healthy) endWith("failed");
    });
}
