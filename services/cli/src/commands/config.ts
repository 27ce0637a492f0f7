import type { Command } from "commander";
import { columns, print, printJson } from "../output.ts";
import { addSettingsFlags, defaultSources, formatOption, loadCommandSettings, serverFlags } from "../settings-flags.ts";

async function show({ format, diff }: { format: string; diff?: boolean }, command: Command): Promise<void> {
  const { loadSettings, showSettings, toToml } = await import("@scipfed/config");
  const { settings, file } = await loadCommandSettings(command);
  const shown = showSettings(settings, diff ? loadSettings(defaultSources()).settings : undefined);
  if (format === "json") return printJson(shown);
  console.log(`# Configuration file: ${file ?? "none"}\n${toToml(shown) || "# Every setting has its default."}`);
}

async function listVariables({ format }: { format: string }): Promise<void> {
  const { showVariables } = await import("@scipfed/config");
  const variables = showVariables(process.env);
  if (format === "json") return printJson(variables);
  const rows = variables.map(({ name, key = "(the file)", value = "" }) => [name, key, value]);
  await print(columns([["VARIABLE", "SETS", "VALUE"], ...rows]));
}

export function addConfigCommand(program: Command): void {
  const config = program.command("config").description("inspect the settings");
  addSettingsFlags(config.command("show"), serverFlags)
    .description("print the settings that a server would use, with secrets hidden")
    .option("--diff", "only those that differ from the defaults")
    .addOption(formatOption())
    .action(show);
  config
    .command("env")
    .description("list the environment variables that set a key")
    .addOption(formatOption())
    .action(listVariables);
}
