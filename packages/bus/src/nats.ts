import type { NatsConnection, Subscription } from "nats";
import { BusError, type BusLog } from "./bus.ts";
import { keepConnected, type NatsOptions, pause } from "./nats-connection.ts";
import { declareQueue, isUndeclared, queueSubject, takeMessage } from "./nats-queues.ts";
import { maxWaitingMessages, type Responder, type Transport } from "./transport.ts";

interface Link {
  connection: NatsConnection;
  /** The queues known to exist. */
  declared: Set<string>;
  /** One per waiting pull, aborted when the connection ends. */
  pulls: Set<AbortController>;
}

interface Listener {
  name: string;
  responder: Responder;
  subscription?: Subscription;
}

const callSubject = (name: string): string => `scipfed.call.${name}`;

/** Returns at once, whether or not NATS is up. */
export function natsTransport(options: NatsOptions, log: BusLog): Transport {
  const closing = new AbortController();
  const outbox = new Map<string, { queue: string; data: Uint8Array }>();
  const listeners = new Set<Listener>();
  let link: Link | undefined;
  let sending = false;
  let lastProblem: string | undefined;

  const live = (): Link | undefined => (link?.connection.isClosed() ? undefined : link);

  function report(error: unknown, queue: string): void {
    const reason = error instanceof Error ? error.message : String(error);
    if (live() && reason !== lastProblem) log.warn({ reason, queue }, "JetStream refused a request; trying again");
    lastProblem = reason;
  }

  async function sendOutbox(): Promise<void> {
    if (sending) return;
    sending = true;
    for (const [subject, message] of outbox) {
      const current = live();
      if (!current) break;
      outbox.delete(subject);
      try {
        if (!current.declared.has(message.queue)) {
          await declareQueue(current.connection, message.queue, options.replicas ?? 1);
          current.declared.add(message.queue);
        }
        await current.connection.jetstream().publish(subject, message.data);
      } catch (error) {
        report(error, message.queue);
        current.declared.clear();
        outbox.set(subject, message);
        await pause(closing.signal);
      }
    }
    sending = false;
  }

  const running = keepConnected(options, log, closing.signal, (connection) => {
    const pulls = new Set<AbortController>();
    link = { connection, declared: new Set(), pulls };
    void connection.closed().then(() => {
      for (const pull of pulls) pull.abort();
    });
    for (const listener of listeners) subscribe(connection, listener);
    void sendOutbox();
  });

  return {
    push(queue, key, data) {
      if (outbox.size < maxWaitingMessages) outbox.set(queueSubject(queue, key), { queue, data });
      void sendOutbox();
    },

    async pull(queue, signal) {
      while (!signal.aborted) {
        const current = live();
        try {
          const data = current ? await pullOnce(current, queue, signal) : await pause(signal);
          if (data) return data;
        } catch (error) {
          if (!isUndeclared(error)) report(error, queue);
          await pause(signal);
        }
      }
      return undefined;
    },

    async request(name, data, timeout) {
      const current = live();
      if (!current) throw new BusError("unanswered", "NATS is out of reach");
      try {
        return (await current.connection.request(callSubject(name), data, { timeout })).data;
      } catch (error) {
        const reason = error instanceof Error ? error.message : String(error);
        throw new BusError(
          "unanswered",
          reason === "503" ? `Nobody answers ${name}` : `No reply to ${name}: ${reason}`,
        );
      }
    },

    listen(name, responder) {
      const listener: Listener = { name, responder };
      listeners.add(listener);
      const current = live();
      if (current) subscribe(current.connection, listener);
      return () => {
        listeners.delete(listener);
        listener.subscription?.unsubscribe();
      };
    },

    connected: () => live() !== undefined,

    async close() {
      closing.abort();
      const connection = live()?.connection;
      // Lets the last replies out, but does not wait for a server that has gone silent.
      await Promise.race([connection?.flush().catch(() => {}), connection && pause(new AbortController().signal)]);
      await connection?.close();
      await running;
    },
  };
}

async function pullOnce(link: Link, queue: string, signal: AbortSignal): Promise<Uint8Array | undefined> {
  const pull = new AbortController();
  const abort = (): void => pull.abort();
  link.pulls.add(pull);
  signal.addEventListener("abort", abort);
  try {
    return await takeMessage(link.connection, queue, pull.signal);
  } finally {
    link.pulls.delete(pull);
    signal.removeEventListener("abort", abort);
  }
}

function subscribe(connection: NatsConnection, listener: Listener): void {
  listener.subscription = connection.subscribe(callSubject(listener.name), {
    queue: "scipfed",
    callback(error, message) {
      // A reply goes out with this process's rights, so the caller may aim it at an inbox and at nothing else.
      if (error || !message.reply?.startsWith("_INBOX")) return;
      void listener.responder(message.data).then((reply) => connection.isClosed() || message.respond(reply));
    },
  });
}
