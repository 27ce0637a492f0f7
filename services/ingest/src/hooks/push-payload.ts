import { z } from "zod";

const text = z.string().optional().catch(undefined);

const location = z
  .object({ clone_url: text, ssh_url: text, html_url: text, git_http_url: text, git_ssh_url: text })
  .optional()
  .catch(undefined);

const payloadSchema = z.object({ ref: text, after: text, repository: location, project: location });

export interface Push {
  /** Absent for a tag. */
  branch?: string;
  deleted: boolean;
  /** Where the sender says the repository is, as by `addressOf`. Used to find it, never to fetch it. */
  addresses: string[];
}

/** Reads what GitHub, GitLab and Gitea have in common, from JSON or a form's `payload` field. Nothing if it is neither. */
export function parsePush(body: Buffer): Push | undefined {
  const whole = body.toString("utf8");
  const json = /^\s*\{/.test(whole) ? whole : (new URLSearchParams(whole).get("payload") ?? "");
  try {
    const { ref, after, repository, project } = payloadSchema.parse(JSON.parse(json));
    const urls = [repository, project].flatMap((place) => Object.values(place ?? {}));
    return {
      branch: ref?.startsWith("refs/heads/") ? ref.slice("refs/heads/".length) : undefined,
      deleted: /^0+$/.test(after ?? ""),
      addresses: urls.flatMap((url) => (url && url.length <= 2048 ? addressOf(url) : [])),
    };
  } catch {
    return undefined;
  }
}

/** `host/path` in lower case, so that the https, ssh and scp-like spellings of one repository agree. */
export function addressOf(url: string): string {
  const rest = url.replace(/^[a-z+]+:\/\//i, "").replace(/^[^/]*@/, "");
  const path = url.includes("://") ? rest.replace(/^([^/:]*):\d+/, "$1") : rest.replace(/^([^/:]*):\/?/, "$1/");
  return path.replace(/(\.git)?\/?$/, "").toLowerCase();
}
