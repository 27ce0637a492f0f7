import { type ConnectionSpec, openDriver } from "../connect.ts";
import { changeChannel, parseChange } from "./notify-change.ts";

/** A null key means that signals may have been lost, so everything under the topic must be dropped. */
type ChangeListener = (key: string | null) => void;

/** How caches learn of what other processes commit. */
export interface ChangeFeed {
  /** Returns the function that unsubscribes. Listeners must not throw. */
  subscribe(topic: string, listener: ChangeListener): () => void;
  /** Tells this process's subscribers at once, ahead of the signal through the database. */
  announce(topic: string, key: string | null): void;
  /** Whether every change older than a second has been delivered. While it is false, caches must be bypassed. */
  trusted(): boolean;
  close(): Promise<void>;
}

const heartbeatMs = 250;
const trustMs = 1000;

/**
 * Listens on a connection of its own, and repeats LISTEN there as a heartbeat. PostgreSQL delivers pending signals
 * before it answers, so an answer proves that nothing committed before the question was missed.
 */
export function watchChanges(spec: ConnectionSpec): ChangeFeed {
  const topics = new Map<string, Set<ChangeListener>>();
  let listening = false;
  let askedAt = 0;
  let closed = false;
  let timer: NodeJS.Timeout | undefined;

  function announce(topic: string, key: string | null): void {
    for (const listener of topics.get(topic) ?? []) listener(key);
  }

  function dropEverything(): void {
    for (const topic of topics.keys()) announce(topic, null);
  }

  // The driver's own `listen` keeps its connection to itself, which leaves no way to send a heartbeat on it.
  const hooks = {
    onnotify(_channel: string, payload: string): void {
      const change = parseChange(payload);
      if (change) announce(change.topic, change.key);
      else dropEverything();
    },
    onclose(): void {
      listening = false;
    },
  };
  const connection = openDriver(spec, {
    ...hooks,
    max: 1,
    max_lifetime: null,
    query_timeout: 3,
    fetch_types: false,
    connection: { application_name: "scipfed changes" },
  });

  async function beat(): Promise<void> {
    const now = performance.now();
    try {
      await connection.unsafe(`listen ${changeChannel}`);
      if (!listening) dropEverything();
      listening = true;
      askedAt = now;
    } catch {
      listening = false;
    }
    if (!closed) timer = setTimeout(beat, heartbeatMs);
  }
  void beat();

  return {
    subscribe(topic, listener) {
      const listeners = topics.get(topic) ?? new Set();
      topics.set(topic, listeners.add(listener));
      return () => void listeners.delete(listener);
    },
    announce,
    trusted: () => listening && !closed && performance.now() - askedAt < trustMs,
    async close() {
      closed = true;
      clearTimeout(timer);
      await connection.end({ timeout: 0 });
    },
  };
}
