import { isAbsolute } from "node:path";
import { type Client, hasCode, ScipfedError } from "@scipfed/client";
import { cleanPath } from "@scipfed/scip/paths";
import { branchAtCommit } from "../wording.ts";
import type { Fields } from "./reply-positions.ts";
import type { UnmovedFiles } from "./unmoved-files.ts";

/** Where a request that failed was made. */
export interface FailureContext {
  client: Client;
  files: UnmovedFiles;
  /** The checkout's repository. */
  repo: string | undefined;
}

const mostNamedUploads = 5;

const otherRepository = "For a file of another repository, name that repository and give the path from its top";

function aboutFile({ files, repo }: FailureContext, path: string, asked: unknown): string {
  if (isAbsolute(path) || path.startsWith("../")) return `${path} lies outside the checkout. ${otherRepository}`;
  const sought = `${path} was looked for in ${asked}`;
  if (asked !== repo) return sought;
  const isHere = files.textOf(cleanPath(path)) !== undefined;
  return `${sought}. ${isHere ? "scipfed index lists the source files that it misses, and why" : otherRepository}`;
}

/** The server points to a route for the uploads that it has, which neither a command nor a tool can follow. */
async function aboutUploads(client: Client, repo: string, { branch, commit }: Fields): Promise<string | undefined> {
  const reply = await client.get("/v1/snapshots", { repo, limit: 100 }).catch(() => undefined);
  const names = [...new Set(reply?.data.snapshots.map(branchAtCommit))].slice(0, mostNamedUploads);
  if (names.length === 0) return undefined;
  const wanted = [branch && `the branch ${branch}`, commit && `the commit ${commit}`].filter(Boolean).join(" at ");
  const byId = commit && !/^[0-9a-f]+$/i.test(String(commit)) ? " Give a commit by its id." : "";
  return `${repo} has no snapshot of ${wanted}.${byId} Its latest are ${names.join(", ")}`;
}

async function messageFor(context: FailureContext, error: ScipfedError, input: Fields): Promise<string | undefined> {
  const { repo, path, line, col, name } = input;
  if (typeof repo !== "string") return undefined;
  const isPinned = Boolean(input.branch || input.commit);
  if (isPinned && hasCode(error, "branch_not_found", "snapshot_not_found")) {
    return aboutUploads(context.client, repo, input);
  }
  if (isPinned && name !== undefined && error.code === "symbol_not_found") {
    return `${error.message}. Only ${repo} was searched, since a branch or commit was named`;
  }
  if (typeof path !== "string") return undefined;
  if (error.code === "file_not_found") return `${error.message}. ${aboutFile(context, path, repo)}`;
  // A server without the source suspects the column's unit, but the checkout's text has converted it.
  const wasConverted =
    repo === context.repo && col !== undefined && context.files.textOf(cleanPath(path)) !== undefined;
  if (!wasConverted || error.code !== "symbol_not_found") return undefined;
  return `No symbol is at that position, ${path}:${line}:${col}${isPinned ? ", in the snapshot that was named" : ""}`;
}

/** The same failure, with what only the one who asked can know of its cause. */
export async function explained(context: FailureContext, error: unknown, input: Fields): Promise<unknown> {
  if (!(error instanceof ScipfedError)) return error;
  const message = await messageFor(context, error, input);
  const { code, status, requestId } = error;
  return message === undefined ? error : new ScipfedError(code, message, { status, requestId });
}
