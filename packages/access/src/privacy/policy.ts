import type { Settings } from "@scipfed/config";
import type { Privacy } from "@scipfed/protocol";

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

export type PrivacyLookup = (repo: string, changedByApi?: Partial<Privacy>) => PrivacyPolicy;

/** The default, under the repository's entry in the file, under what the admin API changed. */
export function createPrivacyLookup(settings: Pick<Settings, "default_privacy" | "repos">): PrivacyLookup {
  const configured = new Map(settings.repos.map((repo) => [repo.id, repo.privacy]));
  return (repo, changedByApi) => policyOf({ ...settings.default_privacy, ...configured.get(repo), ...changedByApi });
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
