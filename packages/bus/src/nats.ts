import type { Msg, NatsConnection, Subscription } from "nats";
import { BusError, type BusLog } from "./bus.ts";
import { keepConnected, type NatsOptions, pause, reasonOf } from "./nats-connection.ts";
import { declareQueue, isUndeclared, jetStreamTimeoutMs, queueSubject, takeMessage } from "./nats-queues.ts";
import { maxWaitingMessages, type Responder, type Transport } from "./transport.ts";

/** One connection to NATS, with what is known only for as long as it lasts. */
interface Link {
  connection: NatsConnection;
  /** The queues known to exist. */
  declared: Set<string>;
  /** By queue, while JetStream refuses its messages. */
  handovers: Map<string, Subscription>;
  /** One per waiting pull, aborted when the connection ends. */
  pulls: Set<AbortController>;
}

interface Listener {
  name: string;
  responder: Responder;
  subscription?: Subscription;
}

const callSubject = (name: string): string => `scipfed.call.${name}`;

/** Where publishers hand out the messages that JetStream will not take. Workers may send to it, as to any call. */
const handoverSubject = (queue: string): string => callSubject(`next_of_${queue}`);

/** After JetStream has failed, a consumer asks publishers directly for this long before it tries JetStream again. */
const handoverMs = 2000;

/** Returns at once, whether or not NATS is up. */
export function natsTransport(options: NatsOptions, log: BusLog): Transport {
  const closing = new AbortController();
  const outbox = new Map<string, { queue: string; data: Uint8Array }>();
  const listeners = new Set<Listener>();
  const failedUntil = new Map<string, number>();
  let link: Link | undefined;
  let sending = false;
  let lastProblem: string | undefined;

  const live = (): Link | undefined => (link?.connection.isClosed() ? undefined : link);

  function report(error: unknown, queue: string): void {
    const reason = reasonOf(error);
    if (live() && reason !== lastProblem) {
      log.warn({ reason, queue }, "JetStream failed; work is handed over directly until it is back");
    }
    lastProblem = reason;
  }

  async function sendOutbox(): Promise<void> {
    if (sending) return;
    sending = true;
    for (const [subject, message] of outbox) {
      const current = live();
      if (!current) break;
      try {
        if (!current.declared.has(message.queue)) {
          await declareQueue(current.connection, message.queue, options.replicas ?? 1);
          current.declared.add(message.queue);
        }
        await current.connection.jetstream().publish(subject, message.data, { timeout: jetStreamTimeoutMs });
        if (outbox.get(subject) === message) outbox.delete(subject);
      } catch (error) {
        report(error, message.queue);
        current.declared.clear();
        offerDirectly(current, message.queue);
        // To the back of the line, unless a consumer has taken it meanwhile.
        if (outbox.delete(subject)) outbox.set(subject, message);
        await pause(closing.signal);
      }
    }
    sending = false;
    if (outbox.size > 0 && live()) void sendOutbox();
  }

  /**
   * A stream with one replica is gone for as long as its node is, and a cluster without a majority cannot make another.
   * Plain requests still work, so consumers can fetch what is waiting from the outbox.
   */
  function offerDirectly({ connection, handovers }: Link, queue: string): void {
    if (handovers.has(queue) || connection.isClosed()) return;
    const subscription = connection.subscribe(handoverSubject(queue), {
      queue: "scipfed",
      callback(error, request) {
        if (error || !repliesToInbox(request)) return;
        const [subject, message] = [...outbox].find(([, waiting]) => waiting.queue === queue) ?? [];
        request.respond(message?.data);
        if (subject !== undefined) return void outbox.delete(subject);
        subscription.unsubscribe();
        handovers.delete(queue);
      },
    });
    handovers.set(queue, subscription);
  }

  const running = keepConnected(options, log, closing.signal, (connection) => {
    const pulls = new Set<AbortController>();
    link = { connection, declared: new Set(), handovers: new Map(), pulls };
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
        const from = current && performance.now() < (failedUntil.get(queue) ?? 0) ? askPublishers : pullOnce;
        try {
          const data = current ? await from(current, queue, signal) : await pause(signal);
          if (data) return data;
        } catch (error) {
          if (isUndeclared(error)) {
            const data = current && (await askPublishers(current, queue, signal));
            if (data) return data;
          } else {
            report(error, queue);
            failedUntil.set(queue, performance.now() + handoverMs);
          }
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
        const reason = reasonOf(error);
        // The client reports a subject that has no subscriber with the message 503.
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
      await Promise.race([connection?.flush().catch(() => {}), connection && pause()]);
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

/** Pauses if no publisher has anything. */
async function askPublishers(link: Link, queue: string, signal: AbortSignal): Promise<Uint8Array | undefined> {
  const reply = await link.connection.request(handoverSubject(queue), undefined, { timeout: 1000 }).catch(() => {});
  if (reply?.data.length) return reply.data;
  await pause(signal);
  return undefined;
}

/** A reply goes out with this process's rights, so the caller may aim it at an inbox and at nothing else. */
const repliesToInbox = (request: Msg): boolean => request.reply?.startsWith("_INBOX") === true;

function subscribe(connection: NatsConnection, listener: Listener): void {
  listener.subscription = connection.subscribe(callSubject(listener.name), {
    queue: "scipfed",
    callback(error, message) {
      if (error || !repliesToInbox(message)) return;
      void listener.responder(message.data).then((reply) => connection.isClosed() || message.respond(reply));
    },
  });
}
