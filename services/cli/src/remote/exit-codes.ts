import { ScipfedError } from "@scipfed/client";
import { messageOf, usageExitCode } from "../failure.ts";

/** How the commands that talk to a server end. */
export const exitCodes = {
  failed: { code: 1, meaning: "Any other failure, such as an indexer's or the server's own" },
  usage: { code: usageExitCode, meaning: "A wrong flag, argument or setting" },
  notFound: { code: 3, meaning: "No result, or no such repository, branch, file or symbol" },
  denied: { code: 4, meaning: "The token is missing or not enough, or privacy settings forbid it" },
  unreachable: { code: 5, meaning: "The server cannot be reached, or is too busy" },
  ambiguous: { code: 6, meaning: "Several symbols have that name" },
  badIndex: { code: 7, meaning: "The index cannot be read, or the server refused it" },
  different: { code: 8, meaning: "verify found a difference" },
} as const;

export type Outcome = keyof typeof exitCodes;

export function failure(outcome: Outcome, message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), { exitCode: exitCodes[outcome].code });
}

export function endWith(outcome: Outcome): void {
  process.exitCode = exitCodes[outcome].code;
}

function outcomeOf({ code, status = 0 }: ScipfedError): Outcome {
  if (code.endsWith("not_found") || status === 410) return "notFound";
  if (status === 401 || status === 403 || code === "invalid_token") return "denied";
  if (/^(unreachable|timeout|redirected|bad_reply)$/.test(code) || [429, 502, 503, 504].includes(status)) {
    return "unreachable";
  }
  if (/^(upload|process)_failed$/.test(code) || status === 413) return "badIndex";
  return status === 400 || status === 0 ? "usage" : "failed";
}

const advice: Record<string, string> = {
  missing_token: "Give a token with --token or SCIPFED_TOKEN.",
  missing_id: "Give it with --repo.",
  repo_not_found: "scipfed repos lists those that you can read.",
};

/** Gives an error the exit code of its kind, and advice where there is some. */
export function classified(error: unknown): unknown {
  if (error instanceof Error && error.name === "ScipError") return failure("badIndex", error.message, error);
  if (!(error instanceof ScipfedError)) return error;
  const message = `${messageOf(error).replaceAll("\n", " ")} (${error.code})`.replace(
    "allow_empty=true",
    "--allow-empty",
  );
  return failure(
    outcomeOf(error),
    [message, Object.hasOwn(advice, error.code) ? advice[error.code] : []].flat().join("\n"),
    error,
  );
}
