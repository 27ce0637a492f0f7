import { deriveKey } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import type { IndexServer } from "../context.ts";
import type { Catalogue, Directory, Repo } from "./directory.ts";

const dayMs = 86_400_000;

/** Names everything that a reply depends on besides its URL, for the response cache and for ETags. */
export function revisionsOf(directory: Directory, settings: Settings, secret: Buffer): IndexServer["cachedBy"] {
  const { default_privacy, repos, max_page_size, enable_compression, supported_encodings } = settings;
  const privacy = [default_privacy, repos.map((repo) => [repo.id, repo.privacy])];
  const shaping = JSON.stringify([privacy, max_page_size, enable_compression, supported_encodings]);
  // Keyed, because a hidden prefix is among the settings.
  const configuration = deriveKey(Buffer.concat([secret, Buffer.from(shaping)]), "revision").toString("hex", 0, 8);
  // An index grows stale by the day.
  const common = (): string => `${configuration} ${Math.floor(Date.now() / dayMs)}`;
  const ofRepo = (repo: Repo | undefined): string | undefined => repo && `${common()} ${repo.id} ${repo.revision}`;

  return {
    repository: {
      revision({ repo }) {
        const found = directory.find(repo);
        return found instanceof Promise ? found.then(ofRepo) : ofRepo(found);
      },
    },
    catalogue: {
      revision({ caller }) {
        const ofAll = ({ fingerprint }: Catalogue): string =>
          `${common()} ${fingerprint} ${JSON.stringify(caller.repoPatterns)}`;
        const found = directory.catalogue();
        return found instanceof Promise ? found.then(ofAll) : ofAll(found);
      },
    },
  };
}
