/** What differs between the two buses: moving bytes. Validation, versions and concurrency sit on top, once. */
export interface Transport {
  push(queue: string, key: string, data: Uint8Array): void;
  /** Waits for the next message. Resolves with nothing only once the signal is aborted. */
  pull(queue: string, signal: AbortSignal): Promise<Uint8Array | undefined>;
  request(name: string, data: Uint8Array, timeoutMs: number): Promise<Uint8Array>;
  /** The responder never rejects. Returns the function that stops listening. */
  listen(name: string, responder: Responder): () => void;
  connected(): boolean;
  close(): Promise<void>;
}

export type Responder = (data: Uint8Array) => Promise<Uint8Array>;

/** Beyond this, a queue drops messages. */
export const maxWaitingMessages = 100_000;
