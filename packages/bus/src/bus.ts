import type { CallName, CallReply, CallRequest, QueueMessage, QueueName } from "@scipfed/protocol";

export interface Subscription {
  /** Takes no more messages, and resolves when the handlers that are running have ended. */
  stop(): Promise<void>;
}

/** Moves work between processes. It promises no delivery: whoever publishes keeps the truth in the database. */
export interface Bus {
  /** Returns at once and never throws. The message waits for a consumer, and replaces an equal one that still waits. */
  publish<Name extends QueueName>(queue: Name, message: QueueMessage<Name>): void;
  /**
   * Consumers of a queue compete, and each takes a message only while fewer than `concurrency` of its handlers run.
   * A message is gone once taken, even if its handler throws.
   */
  consume<Name extends QueueName>(
    queue: Name,
    handler: (message: QueueMessage<Name>) => unknown,
    options?: { concurrency?: number },
  ): Subscription;
  /** Asks one of the processes that answer this call. Rejects with a `BusError`. */
  call<Name extends CallName>(name: Name, request: CallRequest<Name>, timeoutMs?: number): Promise<CallReply<Name>>;
  answer<Name extends CallName>(
    name: Name,
    handler: (request: CallRequest<Name>) => Promise<CallReply<Name>>,
  ): Subscription;
  connected(): boolean;
  /** Stop subscriptions first, so that their handlers can finish. */
  close(): Promise<void>;
}

/**
 * `unanswered`: no connection, nobody listening or no reply in time. `failed`: the handler threw. Both may pass.
 * `invalid`: the message is malformed, too large or of another version, and sending it again will not help.
 */
type BusFailure = "unanswered" | "failed" | "invalid";

export class BusError extends Error {
  override readonly name: string = "BusError";
  readonly kind: BusFailure;

  constructor(kind: BusFailure, message: string) {
    super(message);
    this.kind = kind;
  }
}

export interface BusLog {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}
