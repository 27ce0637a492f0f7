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

/** The job was cancelled or given to another worker. There is nobody left to report to. */
export class JobLost extends Error {
  override readonly name: string = "JobLost";
}
