import { shellWord } from "@scipfed/config/shell-word";
import type { ServerRole } from "./services.ts";

export interface Welcome {
  role: ServerRole;
  version: string;
  /** Where it listens. */
  url: string;
  location: string;
  /** Lines that say which PostgreSQL runs the embedded database. */
  origin: string[];
  /** Made at this start, and never shown again. */
  firstToken: string | undefined;
  /** Present if `local.json` was written. */
  local: { path: string; token: string } | undefined;
  /** Whether a person is reading, rather than a log collector. */
  terminal: boolean;
}

/** A wildcard address is something to listen on, not to connect to. */
export function reachableUrl(url: string): string {
  return url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//localhost:");
}

/** What to put after `Bearer` in a double-quoted shell word. Only the first start's message holds a lasting secret. */
export function tokenInShell({ firstToken, local }: Pick<Welcome, "firstToken" | "local">): string {
  if (firstToken) return firstToken;
  if (!local) return "$SCIPFED_TOKEN";
  return `$(awk -F'"' '$2 == "token" { print $4 }' ${shellWord(local.path)})`;
}

/** The one thing that a server writes to standard output. */
export function welcomeMessage(welcome: Welcome): string {
  const { role, version, location, origin, firstToken, local, terminal } = welcome;
  const url = reachableUrl(welcome.url);
  const signIn = firstToken ?? (terminal ? local?.token : undefined);
  const name = role === "serve" ? "scipfed" : `scipfed ${role}`;
  const paragraphs = [
    [`${name} ${version} listening on ${welcome.url}`, `Database: ${location}`, ...origin].join("\n"),
    firstToken && `Admin token (shown only this once, so keep it):\n  ${firstToken}`,
    role !== "index-server" &&
      "Upload an index:\n" +
        `  curl -H "Authorization: Bearer ${tokenInShell(welcome)}" \\\n` +
        `    --data-binary @index.scip "${url}/index/repos/my-repo/upload"`,
    role !== "ingest" && `Browse:\n  ${url}/${signIn ? `#token=${signIn}` : ""}`,
  ];
  return `${paragraphs.filter(Boolean).join("\n\n")}\n\n`;
}
