import type { Command } from "commander";
import { type Finding, fail, ok } from "../doctor/finding.ts";
import { messageOf } from "../failure.ts";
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

function line({ status, check, message }: Finding): string {
  const start = status.padEnd(6) + check.padEnd(15);
  return start + message.replaceAll("\n", `\n${" ".repeat(start.length)}`);
}

export function addDoctorCommand(program: Command): void {
  addSettingsFlags(program.command("doctor"), serverFlags)
    .description("check the configuration, the database and the connections, and exit with 1 if any fails")
    .addOption(formatOption())
    .action(async ({ format }: { format: string }, command: Command) => {
      const checks = await diagnose(command);
      const healthy = checks.every(({ status }) => status !== "fail");
      console.log(format === "json" ? JSON.stringify({ healthy, checks }, null, 2) : checks.map(line).join("\n"));
      if (!healthy) process.exitCode = 1;
    });
}
