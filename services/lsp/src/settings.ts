import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { isRepoId } from "@scipfed/protocol/plain";

export interface Settings {
  /** Leaves a checkout's own repository to the language's own server. */
  otherRepositoriesOnly: boolean;
  /** The folder of the user's own checkout, by repository id. */
  checkouts: Map<string, string>;
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Editors have no shell to expand a leading tilde. */
function folderOf(value: unknown): string | undefined {
  if (typeof value !== "string") return undefined;
  const folder = /^~([/\\]|$)/.test(value) ? join(homedir(), value.slice(1)) : value;
  return isAbsolute(folder) ? folder : undefined;
}

/**
 * Lays what an editor sent over earlier settings. It may or may not be wrapped in a `scipfed` section. Other keys are
 * ignored, since some editors send every server all their settings. A value of the wrong kind is reported and left out.
 */
export function withSettings(earlier: Settings, sent: unknown, report: (problem: string) => void): Settings {
  const given = isObject(sent) && isObject(sent.scipfed) ? sent.scipfed : sent;
  if (!isObject(given)) return earlier;
  const settings = { ...earlier, checkouts: new Map(earlier.checkouts) };
  const only = given.otherRepositoriesOnly ?? earlier.otherRepositoriesOnly;
  if (typeof only === "boolean") settings.otherRepositoriesOnly = only;
  else report("The setting otherRepositoriesOnly must be true or false.");

  const checkouts = given.checkouts ?? {};
  // Lua cannot tell an empty table from an empty list.
  if (Array.isArray(checkouts) && checkouts.length === 0) return settings;
  if (!isObject(checkouts)) report("The setting checkouts must map repository ids to folders.");
  for (const [repo, value] of Object.entries(isObject(checkouts) ? checkouts : {})) {
    const folder = folderOf(value);
    if (!isRepoId(repo)) report(`In the setting checkouts, "${repo}" is no repository id.`);
    else if (folder === undefined) report(`In the setting checkouts, ${repo} needs an absolute path.`);
    else settings.checkouts.set(repo, folder);
  }
  return settings;
}
