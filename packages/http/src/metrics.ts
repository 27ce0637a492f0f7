import { setTimeout as sleep } from "node:timers/promises";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Shedder } from "./shedder.ts";

/** `/metrics` takes no token, so no label may hold a repository, a path, a token or an address. */
export type Metrics = Registry;

export function createMetrics(): Metrics {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  return registry;
}

interface RequestMeters {
  requests: Counter;
  cacheHits: Counter;
  duration: Histogram;
}

export function meterRequests(registry: Metrics, lanes: Record<string, Shedder>): RequestMeters {
  const registers = [registry];
  new Gauge({
    name: "scipfed_http_slots",
    help: "Requests running and queued, and the limit on those running, by lane",
    labelNames: ["lane", "state"],
    registers,
    collect() {
      for (const [lane, shedder] of Object.entries(lanes)) {
        for (const [state, value] of Object.entries(shedder.load())) this.set({ lane, state }, value);
      }
    },
  });
  return {
    requests: new Counter({
      name: "scipfed_http_requests_total",
      help: "Requests answered, by operation and status",
      labelNames: ["route", "status"],
      registers,
    }),
    cacheHits: new Counter({
      name: "scipfed_http_cache_hits_total",
      help: "Requests answered from the response cache or with 304",
      labelNames: ["route"],
      registers,
    }),
    duration: new Histogram({
      name: "scipfed_http_request_duration_seconds",
      help: "Time from a request's headers to its reply, by operation",
      labelNames: ["route"],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 5, 30, 120],
      registers,
    }),
  };
}

/** The longest that a scrape waits for a figure from outside the process. */
export const scrapeWaitMs = 500;

/**
 * Wraps a read from the database so that `/metrics` can neither hang on it nor pile it up. One read runs at a time, and
 * scrapes wait for it only during its first half second. They get undefined if it fails or no recent result is in hand.
 * A costly read names how long to `reuseMs` its result; it may then be slow, since later scrapes get what it found.
 */
export function sampled<Figures>(read: () => Promise<Figures>, reuseMs = 0): () => Promise<Figures | undefined> {
  let latest: { figures: Figures; at: number } | undefined;
  let waiting: Promise<void> | undefined;
  const ageMs = (): number => (latest ? performance.now() - latest.at : Infinity);

  async function refresh(): Promise<void> {
    // Without this, a read that outlasts the wait would leave scrapes with what was true before it began.
    if (reuseMs === 0) latest = undefined;
    latest = await read().then(
      (figures) => ({ figures, at: performance.now() }),
      () => undefined,
    );
    waiting = undefined;
  }

  return async () => {
    if (ageMs() >= reuseMs) waiting ??= Promise.race([refresh(), sleep(scrapeWaitMs, undefined, { ref: false })]);
    await waiting;
    return reuseMs === 0 || ageMs() < 5 * reuseMs ? latest?.figures : undefined;
  };
}
