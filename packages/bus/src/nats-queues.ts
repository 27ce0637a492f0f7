import { AckPolicy, type NatsConnection, NatsError, nanos, RetentionPolicy } from "nats";
import { maxWaitingMessages } from "./transport.ts";

const streamOf = (queue: string): string => `SCIPFED_${queue.toUpperCase()}`;
const consumerName = "consumers";
const streamExists = 10058;

/** A cluster may leave a request for a stream on a dead node unanswered. */
export const jetStreamTimeoutMs = 2000;

export const queueSubject = (queue: string, key: string): string => `scipfed.queue.${queue}.${key}`;

/** Publishers do this, so that a worker needs no right to manage JetStream. A stream that exists is left as it is. */
export async function declareQueue(connection: NatsConnection, queue: string, replicas: number): Promise<void> {
  const manager = await connection.jetstreamManager({ timeout: jetStreamTimeoutMs });
  await manager.streams
    .add({
      name: streamOf(queue),
      subjects: [queueSubject(queue, "*")],
      retention: RetentionPolicy.Workqueue,
      max_msgs_per_subject: 1,
      max_msgs: maxWaitingMessages,
      num_replicas: replicas,
    })
    .catch((error: unknown) => {
      if (!(error instanceof NatsError && error.api_error?.err_code === streamExists)) throw error;
    });
  await manager.consumers.add(streamOf(queue), {
    durable_name: consumerName,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(3000),
  });
}

/** Waits a few seconds for one message. Never prefetches, so a busy consumer holds nothing back from an idle one. */
export async function takeMessage(
  connection: NatsConnection,
  queue: string,
  signal: AbortSignal,
): Promise<Uint8Array | undefined> {
  const consumer = await connection
    .jetstream({ timeout: jetStreamTimeoutMs })
    .consumers.get(streamOf(queue), consumerName);
  if (signal.aborted) return undefined;
  const messages = await consumer.fetch({ max_messages: 1, expires: 5000 });
  const stop = (): void => void messages.close();
  signal.addEventListener("abort", stop);
  try {
    for await (const message of messages) {
      message.ack();
      return message.data;
    }
    return undefined;
  } finally {
    signal.removeEventListener("abort", stop);
    stop();
  }
}

/** True until something has been published to the queue on this server's store. */
export function isUndeclared(error: unknown): boolean {
  return error instanceof NatsError && error.api_error?.code === 404;
}
