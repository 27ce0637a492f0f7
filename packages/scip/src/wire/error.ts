export type ScipProblem = "content" | "compression" | "too_large";

/** The input cannot be read as a SCIP index. The message names the cause and never quotes the input. */
export class ScipError extends Error {
  override readonly name: string = "ScipError";
  readonly problem: ScipProblem;

  constructor(problem: ScipProblem, message: string) {
    super(message);
    this.problem = problem;
  }
}

export function corrupt(what: string, offset: number): ScipError {
  return new ScipError("content", `The index is corrupt: ${what} at byte offset ${offset}`);
}
