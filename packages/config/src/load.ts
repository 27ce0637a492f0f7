import { type Assignment, ConfigError, overlaps } from "./assignment.ts";
import { explain } from "./explain.ts";
import { fromFile } from "./from-file.ts";
import { type FlagValue, fromEnvironment, fromFlags } from "./from-text.ts";
import { configFileOf, resolvePath, type Surroundings } from "./locations.ts";
import { isPath } from "./marks.ts";
import { isTable, type KeyPath, mapStrings, nodeOf } from "./schema-tree.ts";
import { type Settings, settingsSchema } from "./settings.ts";

export interface SettingsSources extends Surroundings {
  flags?: readonly FlagValue[];
}

export interface LoadedSettings {
  /** Every path in them is absolute. */
  settings: Settings;
  file: string | undefined;
}

const mostProblems = 20;

function merge(assignments: Assignment[]): unknown {
  const root: Record<string, unknown> = Object.create(null);
  for (const { path, value } of assignments) {
    let table: unknown = root;
    for (const [depth, key] of path.entries()) {
      // A table of the wrong type stays as it is, to be reported.
      if (!isTable(table)) break;
      if (depth < path.length - 1 || isTable(value)) table[key] ??= Object.create(null);
      else table[key] = value;
      table = table[key];
    }
  }
  return root;
}

/** Defaults, then the file, then the environment, then flags. Throws a `ConfigError` that lists what is wrong. */
export function loadSettings(sources: SettingsSources): LoadedSettings {
  const { env, flags = [], cwd, home } = sources;
  const root = nodeOf(settingsSchema);
  const file = configFileOf(sources);
  const assignments = [
    ...(file === undefined ? [] : fromFile(file, root, env, home)),
    ...fromEnvironment(root, env),
    ...fromFlags(root, flags),
  ];
  const assignmentOf = (path: KeyPath): Assignment | undefined =>
    assignments.findLast((assignment) => overlaps(assignment.path, path));

  const result = settingsSchema.safeParse(merge(assignments), { reportInput: true });
  if (!result.success) {
    const faults = result.error.issues.flatMap((issue) => explain(issue, root));
    const problems = faults.slice(0, mostProblems).map(({ path, text }) => {
      const assignment = assignmentOf(path) ?? assignmentOf(path.slice(0, -1));
      return `${assignment?.locate?.(path) ?? assignment?.source ?? "settings"}: ${text}`;
    });
    problems.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    if (faults.length > mostProblems) problems.push(`and ${faults.length - mostProblems} more`);
    throw new ConfigError(problems);
  }
  const settings = mapStrings(result.data, root, (text, marks) =>
    isPath(text, marks) ? resolvePath(text, cwd, home) : text,
  );
  return { settings: settings as Settings, file };
}
