import { type CallName, type CallReply, type CallRequest, calls, type QueueMessage, queues } from "@scipfed/protocol";
import { type Bus, BusError, type BusLog } from "./bus.ts";
import { decode, encode, encodeFailure } from "./codec.ts";
import type { Transport } from "./transport.ts";

/** Checks every message against its schema, on the way out and on the way in. */
export function typedBus(transport: Transport, log: BusLog): Bus {
  const closing = new AbortController();

  async function respond<Name extends CallName>(
    name: Name,
    handler: (request: CallRequest<Name>) => Promise<CallReply<Name>>,
    data: Uint8Array,
  ): Promise<Uint8Array> {
    try {
      return encode(calls[name].reply, await handler(decode(calls[name].request, data) as CallRequest<Name>));
    } catch (err) {
      log.warn({ err, call: name }, "A call on the bus failed");
      // The cause stays in this process's log: it may quote SQL or settings that the caller must not see.
      return encodeFailure(err instanceof BusError ? err : new BusError("failed", `The server failed at ${name}`));
    }
  }

  return {
    publish(queue, message) {
      try {
        transport.push(queue, Object.values(message).join("-"), encode(queues[queue], message));
      } catch (err) {
        log.warn({ err, queue }, "A message was not published");
      }
    },

    consume(queue, handler, { concurrency = 1 } = {}) {
      const stopping = new AbortController();
      const signal = AbortSignal.any([stopping.signal, closing.signal]);
      const slots = Array.from({ length: concurrency }, async () => {
        while (!signal.aborted) {
          const data = await transport.pull(queue, signal);
          try {
            if (data) await handler(decode(queues[queue], data) as QueueMessage<typeof queue>);
          } catch (err) {
            log.warn({ err, queue }, "A message was dropped");
          }
        }
      });
      return {
        async stop() {
          stopping.abort();
          await Promise.all(slots);
        },
      };
    },

    async call(name, request, timeoutMs = 10_000) {
      const reply = await transport.request(name, encode(calls[name].request, request), timeoutMs);
      return decode(calls[name].reply, reply) as CallReply<typeof name>;
    },

    answer(name, handler) {
      const running = new Set<Promise<unknown>>();
      const stopListening = transport.listen(name, (data) => {
        const reply = respond(name, handler, data).finally(() => running.delete(reply));
        running.add(reply);
        return reply;
      });
      return {
        async stop() {
          stopListening();
          await Promise.all(running);
        },
      };
    },

    connected: () => transport.connected(),

    async close() {
      closing.abort();
      await transport.close();
    },
  };
}
