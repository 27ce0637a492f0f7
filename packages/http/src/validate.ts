import { ApiError } from "@scipfed/protocol";
import { z } from "zod";

const mostProblemsShown = 5;

function describe(issue: z.core.$ZodIssue, subject: string): string {
  const place = z.core.toDotPath(issue.path) || subject;
  if (issue.code === "invalid_type" && issue.input === undefined) return `${place} is required`;
  return `${place}: ${issue.message.replace(/^Invalid input: /, "")}`.slice(0, 300);
}

/** Returns the parsed value, or throws `invalid_request` with a message that names each field at fault. */
export function validate(schema: z.ZodType, input: unknown, subject: string): unknown {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  // Options slow every parse down, so only a refusal pays for them.
  const issues = schema.safeParse(input, { reportInput: true }).error?.issues ?? [];
  const problems = issues.slice(0, mostProblemsShown).map((issue) => describe(issue, subject));
  throw new ApiError("invalid_request", problems.join("; "));
}
