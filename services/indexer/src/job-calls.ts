import { setTimeout as sleep } from "node:timers/promises";
import { type Bus, BusError } from "@scipfed/bus";
import type { CallName, CallReply, CallRequest } from "@scipfed/protocol";
import { JobLost } from "./job-errors.ts";

type HeldCall = Exclude<CallName, "claim_job">;

export interface Attempt {
  job_id: string;
  secret: string;
}

/** Calls an ingest process about one job. Throws `JobLost`, or the reason for which the job was aborted. */
export type CallIngest = <Name extends HeldCall>(
  name: Name,
  request: Omit<CallRequest<Name>, keyof Attempt>,
) => Promise<CallReply<Name>>;

/** Repeats a call until it is answered, so that a job outlasts restarts of NATS, ingest and PostgreSQL. */
export async function callUntilAnswered<Name extends CallName>(
  bus: Bus,
  name: Name,
  request: CallRequest<Name>,
  signal: AbortSignal,
): Promise<CallReply<Name>> {
  for (let tries = 0; ; tries++) {
    signal.throwIfAborted();
    try {
      return await bus.call(name, request, Math.min(5000 * (tries + 1), 30_000));
    } catch (error) {
      if (!(error instanceof BusError) || error.kind === "invalid") throw error;
    }
    await pause(Math.min(100 * 2 ** tries, 1000), signal);
  }
}

export function callsAbout(bus: Bus, attempt: Attempt, signal: AbortSignal): CallIngest {
  return async (name, request) => {
    const reply = await callUntilAnswered(bus, name, { ...request, ...attempt } as CallRequest<typeof name>, signal);
    if (!(reply as { held: boolean }).held) throw new JobLost();
    return reply;
  };
}

/** Ends early, without an error, when the signal is aborted. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(milliseconds, undefined, { signal }).catch(() => {});
}
