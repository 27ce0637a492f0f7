import type { ConnectionSpec } from "../connect.ts";
import type { Database } from "../database.ts";
import type { History } from "../history/follow-history.ts";
import { settlesWithin } from "../pool-sockets.ts";
import { type Listener, listen, SignalsLost } from "./listener.ts";
import { parseChange } from "./notify-change.ts";

/** A null key means that signals may have been lost, so everything under the topic must be dropped. */
type ChangeListener = (key: string | null) => void;

/** How caches learn of what other processes commit. */
export interface ChangeFeed {
  /** Each of its new eras drops every topic. A cache of things that never change subscribes to it directly. */
  readonly history: History;
  /** Returns the function that unsubscribes. Listeners must not throw. */
  subscribe(topic: string, listener: ChangeListener): () => void;
  /** Tells this process's subscribers at once, ahead of the signal through the database. */
  announce(topic: string, key: string | null): void;
  /** Whether every change older than a second has been delivered. While it is false, caches must be bypassed. */
  trusted(): boolean;
  /** Gives a feed that has been resting a moment to become trusted, for a cache that is costly to bypass. */
  catchUp(): Promise<void>;
  close(): Promise<void>;
}

interface FeedSources {
  spec: ConnectionSpec;
  db: Database;
  history: History;
  /** Told when signals stop arriving although the database answers, and not again until they have arrived. */
  onLost?(error: SignalsLost): void;
}

const heartbeatMs = 250;
const trustMs = 1000;
const catchUpMs = 100;

/** A proof uses a transaction id and wakes every listener, so a process that nobody asks stops sending them. */
const restAfterMs = 3000;

/** Listens on a connection of its own, and while its caches are in use proves again and again that signals arrive. */
export function watchChanges({ spec, db, history, onLost }: FeedSources): ChangeFeed {
  const topics = new Map<string, Set<ChangeListener>>();
  let listener: Listener | undefined;
  let provedAt = -Infinity;
  let wantedAt = performance.now();
  let beating: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;
  let lost = false;
  let closed = false;

  function announce(topic: string, key: string | null): void {
    for (const subscriber of topics.get(topic) ?? []) subscriber(key);
  }

  function dropEverything(): void {
    for (const topic of topics.keys()) announce(topic, null);
  }

  function hear(payload: string): void {
    const change = parseChange(payload);
    if (change) announce(change.topic, change.key);
    else dropEverything();
  }

  function hangUp(): void {
    void listener?.close();
    listener = undefined;
    provedAt = -Infinity;
  }

  async function prove(): Promise<void> {
    const { era } = history;
    if (!listener?.isOpen()) {
      hangUp();
      listener = await listen(spec, db, hear);
      if (closed) return hangUp();
      dropEverything();
    }
    const [proving, askedAt] = [listener, performance.now()];
    await proving.prove();
    // A restore into the same database sends no signal.
    await history.confirm(era);
    if (listener === proving) provedAt = askedAt;
    lost = false;
  }

  function beat(): void {
    timer = undefined;
    if (closed || performance.now() - wantedAt > restAfterMs) return;
    beating = prove()
      .catch((error: unknown) => {
        hangUp();
        if (!(error instanceof SignalsLost) || lost) return;
        lost = true;
        onLost?.(error);
      })
      .then(() => {
        beating = undefined;
        if (!closed) timer = setTimeout(beat, heartbeatMs);
      });
  }

  function trusted(): boolean {
    wantedAt = performance.now();
    if (!beating && !timer) beat();
    return wantedAt - provedAt < trustMs && listener?.isOpen() === true;
  }

  const unsubscribe = history.subscribe(() => {
    hangUp();
    dropEverything();
  });
  beat();

  return {
    history,
    subscribe(topic, subscriber) {
      const subscribers = topics.get(topic) ?? new Set();
      topics.set(topic, subscribers.add(subscriber));
      return () => void subscribers.delete(subscriber);
    },
    announce,
    trusted,
    async catchUp() {
      if (!trusted() && beating && !lost) await settlesWithin(catchUpMs, beating);
    },
    async close() {
      closed = true;
      clearTimeout(timer);
      unsubscribe();
      hangUp();
    },
  };
}
