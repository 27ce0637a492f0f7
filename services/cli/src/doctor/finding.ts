import { messageOf } from "../failure.ts";

/** Only `fail` means that a server would not work. */
export interface Verdict {
  status: "ok" | "warn" | "fail";
  message: string;
}

export interface Finding extends Verdict {
  check: string;
}

export const ok = (message: string): Verdict => ({ status: "ok", message });
export const warn = (message: string): Verdict => ({ status: "warn", message });
export const fail = (message: string): Verdict => ({ status: "fail", message });

/** A check that throws has failed, and does not keep the others from running. */
export async function examine(check: string, run: () => Verdict | Promise<Verdict>): Promise<Finding> {
  try {
    return { check, ...(await run()) };
  } catch (error) {
    return { check, ...fail(messageOf(error)) };
  }
}
