import type { JobFailureCode } from "@scipfed/protocol";

/** Ends a job as failed, with this code and message. */
export class JobFailure extends Error {
  override readonly name: string = "JobFailure";
  readonly code: JobFailureCode;

  constructor(code: JobFailureCode, message: string) {
    super(message);
    this.code = code;
  }
}
