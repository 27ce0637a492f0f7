import type { Settings } from "@scipfed/config";
import type { Privacy } from "@scipfed/protocol";
import type { Repository } from "@scipfed/store";

/** What a repository shows, with the settings' consequences drawn. */
export interface PrivacyPolicy {
  paths: boolean;
  docs: boolean;
  signatures: boolean;
  names: boolean;
  /** Source text would give away anything else that is hidden, so it is shown only if nothing is. */
  source: boolean;
  /** A folder with its final slash, or empty. */
  prefix: string;
  /** Nothing at all is hidden. */
  open: boolean;
}

/** Takes a repository, or the id of one that does not exist. */
export type PrivacyLookup = (repo: Pick<Repository, "name" | "formerNames" | "privacy"> | string) => PrivacyPolicy;

/**
 * The default, under the repository's entry in the file, under what the admin API changed. An entry follows its
 * repository through renames, so that a rename never shows what was hidden.
 */
export function createPrivacyLookup(settings: Pick<Settings, "default_privacy" | "repos">): PrivacyLookup {
  const { default_privacy: usual } = settings;
  const configured = new Map(settings.repos.map((repo) => [repo.id, { ...usual, ...repo.privacy }]));
  return (repo) => {
    if (typeof repo === "string") return policyOf(configured.get(repo) ?? usual);
    const [first = usual, ...others] = [repo.name, ...repo.formerNames].flatMap((id) => configured.get(id) ?? []);
    return policyOf({ ...others.reduce(stricter, first), ...repo.privacy });
  };
}

/** Hides whatever either hides. Only one prefix can be stripped, and the first one wins. */
function stricter(first: Privacy, second: Privacy): Privacy {
  return {
    expose_paths: first.expose_paths && second.expose_paths,
    expose_docs: first.expose_docs && second.expose_docs,
    expose_signatures: first.expose_signatures && second.expose_signatures,
    expose_source: first.expose_source && second.expose_source,
    path_prefix_strip: first.path_prefix_strip || second.path_prefix_strip,
    mode: first.mode === "redacted" ? first.mode : second.mode,
  };
}

function policyOf(privacy: Privacy): PrivacyPolicy {
  const names = privacy.mode !== "redacted";
  const folder = privacy.path_prefix_strip.replaceAll("\\", "/").replace(/^\.\/|\/+$/g, "");
  const shown = {
    names,
    paths: names && privacy.expose_paths,
    docs: names && privacy.expose_docs,
    signatures: names && privacy.expose_signatures,
  };
  const source = privacy.expose_source && shown.paths && shown.docs && shown.signatures && folder === "";
  return { source, prefix: folder && `${folder}/`, open: source, ...shown };
}
