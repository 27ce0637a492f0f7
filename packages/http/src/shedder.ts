import type { Settings } from "@scipfed/config";
import { ApiError, type Route } from "@scipfed/protocol";
import type { MiddlewareHandler } from "hono";
import type { ApiRequest } from "./handler.ts";
import { isStillSending } from "./slow-clients.ts";

interface ShedderOptions {
  maxInFlight: number;
  maxQueued: number;
  queueTimeoutMs: number;
  /** With it, the limit falls while requests take longer than this, and climbs back to `maxInFlight` afterwards. */
  targetLatencyMs?: number | undefined;
}

export interface Shedder {
  /** Takes a slot: at once (undefined), or later. Rejects with `overloaded` when there is none to be had. */
  enter(): Promise<void> | undefined;
  /** Gives the slot back, saying how long the work in it took. */
  leave(latencyMs: number): void;
  load(): { running: number; queued: number; limit: number };
}

/** How many requests' latencies are averaged before the limit moves. */
const sampleSize = 10;

/**
 * Clients that retry at once would keep the process busy refusing them. Node accepts one connection for each turn of
 * its event loop, so a health check could then wait for seconds. Refusals past this rate are therefore held back.
 */
const promptRefusalsPerSecond = 200;
const holdBackMs = 500;

export function createShedder(options: ShedderOptions): Shedder {
  const { maxInFlight, maxQueued, queueTimeoutMs, targetLatencyMs } = options;
  const waiting = new Set<() => void>();
  const overloaded = new ApiError("overloaded", "The server is busy; try again shortly", {
    retryAfter: Math.ceil(queueTimeoutMs / 1000),
  });
  let running = 0;
  let limit = maxInFlight;
  let samples = 0;
  let totalMs = 0;
  let refusals = { second: 0, count: 0 };

  function refuse(): Promise<never> {
    const second = Math.floor(performance.now() / 1000);
    if (second !== refusals.second) refusals = { second, count: 0 };
    if (++refusals.count <= promptRefusalsPerSecond) return Promise.reject(overloaded);
    return new Promise((_, reject) => setTimeout(reject, holdBackMs, overloaded));
  }

  function adapt(latencyMs: number, target: number): void {
    totalMs += latencyMs;
    if (++samples < sampleSize) return;
    const floor = Math.min(4, maxInFlight);
    limit = totalMs / samples > target ? Math.max(floor, Math.floor(limit * 0.9)) : Math.min(maxInFlight, limit + 1);
    samples = 0;
    totalMs = 0;
  }

  return {
    enter() {
      if (running < limit) {
        running++;
        return undefined;
      }
      if (waiting.size >= maxQueued) return refuse();
      return new Promise((resolve, reject) => {
        const admit = (): void => {
          clearTimeout(timer);
          resolve();
        };
        const timer = setTimeout(() => {
          waiting.delete(admit);
          reject(overloaded);
        }, queueTimeoutMs);
        waiting.add(admit);
      });
    },
    leave(latencyMs) {
      running--;
      if (targetLatencyMs !== undefined) adapt(latencyMs, targetLatencyMs);
      for (const admit of waiting) {
        if (running >= limit) break;
        waiting.delete(admit);
        running++;
        admit();
      }
    },
    load: () => ({ running, queued: waiting.size, limit }),
  };
}

export type Lanes = Record<"queries" | "transfers" | "messages" | "open", Shedder>;

/** Separate slots, so that queries are not starved by long transfers, by MCP calls that wait on them, or by strangers. */
export function createLanes(limits: Settings["limits"]): Lanes {
  const queue = { maxQueued: limits.max_queued, queueTimeoutMs: limits.queue_timeout_seconds * 1000 };
  return {
    queries: createShedder({ ...queue, maxInFlight: limits.max_in_flight, targetLatencyMs: limits.target_latency_ms }),
    transfers: createShedder({ ...queue, maxInFlight: limits.max_transfers }),
    messages: createShedder({ ...queue, maxInFlight: limits.max_in_flight }),
    open: createShedder({ ...queue, maxInFlight: limits.max_in_flight }),
  };
}

function laneOf({ consumes, produces, access }: Route): keyof Lanes {
  if (access === "open") return "open";
  if (produces === "application/octet-stream" || (consumes && access === "write")) return "transfers";
  return consumes ? "messages" : "queries";
}

/** The slot is held until the reply has left, so the memory that slow readers tie up is bounded too. */
export function shed(lanes: Lanes, route: Route): MiddlewareHandler<{ Bindings: ApiRequest }> {
  const lane = lanes[laneOf(route)];
  return async ({ env: { incoming, outgoing } }, next) => {
    await lane.enter();
    const entered = performance.now();
    try {
      if (outgoing.destroyed) throw new Error("The client left the queue");
      await next();
    } finally {
      const took = performance.now() - entered;
      if (outgoing.destroyed || isStillSending(incoming)) lane.leave(took);
      else outgoing.on("close", () => lane.leave(took));
    }
  };
}
