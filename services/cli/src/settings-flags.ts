import { homedir } from "node:os";
import type { FlagValue, LoadedSettings, SettingsSources } from "@scipfed/config";
import { dataDirWithoutFile } from "@scipfed/config/locations";
import { type Command, Option } from "commander";

/** The flags that override a key of the configuration file. Their defaults are the settings', not commander's. */
const settingFlags = {
  "--data-dir": { value: "<dir>", key: "data_dir", help: "where the embedded database lives (default: ~/.scipfed)" },
  "--host": { value: "<host>", key: "host", help: "address to listen on (default: localhost)" },
  "--port": { value: "<port>", key: "port", help: "port to listen on; 0 takes a free one (default: 8080)" },
  "--auth-token": { value: "<token>", key: "auth.token", help: "an admin token; on its own, it leaves reads open" },
  "--cors-allow": {
    value: "<origins>",
    key: "cors.allow",
    help: "comma-separated origins that browsers may call from",
  },
  "--install-dir": {
    value: "<dir>",
    key: "embeddings.install_dir",
    help: "where models are kept (default: scipfed-embeddings in the data folder)",
  },
};

type SettingFlag = keyof typeof settingFlags;

export const serverFlags: SettingFlag[] = ["--data-dir", "--host", "--port", "--auth-token", "--cors-allow"];

/** Gives a command `--index-config` and the named flags, all of which `loadCommandSettings` reads. */
export function addSettingsFlags(command: Command, flags: SettingFlag[] = ["--data-dir"]): Command {
  command.option("--index-config <file>", "TOML configuration file (default: $SCIPFED_CONFIG)");
  for (const flag of flags) command.option(`${flag} ${settingFlags[flag].value}`, settingFlags[flag].help);
  return command;
}

export function formatOption(more: readonly string[] = []): Option {
  return new Option("--format <format>", "output format").choices(["human", "json", ...more]).default("human");
}

/** The sources that give the defaults and nothing else. */
export function defaultSources(): SettingsSources {
  return { env: {}, cwd: process.cwd(), home: homedir() };
}

/** `overrides` come last, after the command's flags. */
export async function loadCommandSettings(command: Command, overrides: FlagValue[] = []): Promise<LoadedSettings> {
  const { loadSettings } = await import("@scipfed/config");
  const given = command.optsWithGlobals<Record<string, string | undefined>>();
  const flags = Object.entries(settingFlags).flatMap(([flag, { key }]) => {
    const text = given[new Option(flag).attributeName()];
    return text === undefined ? [] : [{ flag, key, text }];
  });
  return loadSettings({
    ...defaultSources(),
    env: process.env,
    file: given.indexConfig,
    flags: [...flags, ...overrides],
  });
}

/** Loads the settings only if a configuration file is named, since their schemas take longer to build than a query. */
export async function dataDirOf(command: Command): Promise<string> {
  const { indexConfig: file, dataDir } = command.optsWithGlobals<{ indexConfig?: string; dataDir?: string }>();
  const known = dataDirWithoutFile({ ...defaultSources(), env: process.env, file }, dataDir);
  return known ?? (await loadCommandSettings(command)).settings.data_dir;
}
