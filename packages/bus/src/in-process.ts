import { BusError } from "./bus.ts";
import { maxWaitingMessages, type Responder, type Transport } from "./transport.ts";

interface Queue {
  messages: Map<string, Uint8Array>;
  pulls: Set<(data: Uint8Array) => void>;
}

export function inProcessTransport(): Transport {
  const queues = new Map<string, Queue>();
  const responders = new Map<string, Set<Responder>>();
  let open = true;

  function queueNamed(name: string): Queue {
    const queue = queues.get(name) ?? { messages: new Map(), pulls: new Set() };
    queues.set(name, queue);
    return queue;
  }

  function takeOldest({ messages }: Queue): Uint8Array | undefined {
    const [oldest] = messages;
    if (oldest) messages.delete(oldest[0]);
    return oldest?.[1];
  }

  return {
    push(name, key, data) {
      const queue = queueNamed(name);
      const [deliver] = queue.pulls;
      if (deliver) deliver(data);
      else queue.messages.set(key, data);
      if (queue.messages.size > maxWaitingMessages) takeOldest(queue);
    },

    async pull(name, signal) {
      const queue = queueNamed(name);
      return (
        takeOldest(queue) ??
        new Promise((resolve) => {
          const deliver = (data?: Uint8Array): void => {
            queue.pulls.delete(deliver);
            signal.removeEventListener("abort", giveUp);
            resolve(data);
          };
          const giveUp = (): void => deliver();
          queue.pulls.add(deliver);
          signal.addEventListener("abort", giveUp);
        })
      );
    },

    request(name, data, timeoutMs) {
      const [responder] = responders.get(name) ?? [];
      return new Promise((resolve, reject) => {
        if (!open || !responder) throw new BusError("unanswered", `Nobody answers ${name}`);
        const timer = setTimeout(() => reject(new BusError("unanswered", `No reply to ${name} in time`)), timeoutMs);
        void responder(data)
          .then(resolve)
          .finally(() => clearTimeout(timer));
      });
    },

    listen(name, responder) {
      const listening = responders.get(name) ?? new Set();
      responders.set(name, listening.add(responder));
      return () => listening.delete(responder);
    },

    connected: () => open,

    async close() {
      open = false;
    },
  };
}
