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

/** The `payload` field of a body that is a form, which is how both GitHub and Gitea begin one. Else the body itself. */
export function jsonIn(body: Buffer): Buffer {
  if (body.toString("latin1", 0, 8) !== "payload=") return body;
  return Buffer.from(new URLSearchParams(body.toString()).get("payload") ?? "");
}

/** Reads what GitHub, GitLab and Gitea have in common. Nothing if the body holds no JSON object. */
export function parsePush(body: Buffer): Push | undefined {
  try {
    const { ref, after, repository, project } = payloadSchema.parse(JSON.parse(jsonIn(body).toString()));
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
