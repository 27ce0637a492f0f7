import { setTimeout as sleep } from "node:timers/promises";
import { type Route, routes } from "@scipfed/protocol";
import type { MountRoute } from "./handler.ts";
import type { Metrics } from "./metrics.ts";
import { openApiDocument } from "./openapi.ts";

export interface SystemState {
  version: string;
  metrics: Metrics;
  mounted: Record<string, Route>;
  checks: Map<string, () => unknown>;
  draining: boolean;
}

const checkTimeoutMs = 2000;

async function passes(check: () => unknown): Promise<boolean> {
  const outcome = Promise.resolve()
    .then(check)
    .catch(() => false);
  return (await Promise.race([outcome, sleep(checkTimeoutMs, false, { ref: false })])) !== false;
}

export function mountSystemRoutes(mount: MountRoute, state: SystemState): void {
  const { version, metrics } = state;
  const report = (status: string): object => ({ status, timestamp: new Date().toISOString(), version });

  // Anyone may ask, so callers who ask at the same time share one round of checks.
  let round: Promise<(readonly [string, boolean])[]> | undefined;
  async function readiness(): Promise<Response> {
    round ??= Promise.all([...state.checks].map(async ([name, check]) => [name, await passes(check)] as const));
    const checks = Object.fromEntries(await round);
    round = undefined;
    if (!state.draining && Object.values(checks).every(Boolean)) return Response.json({ ...report("ready"), checks });
    const body = { ...report(state.draining ? "draining" : "not_ready"), checks };
    return Response.json(body, { status: 503, headers: { "Retry-After": "2" } });
  }
  const scrape = async (): Promise<Response> =>
    new Response(await metrics.metrics(), { headers: { "Content-Type": metrics.contentType } });

  mount(routes.getHealth, () => Response.json(report("healthy")), { shed: false });
  mount(routes.getReady, readiness, { shed: false });
  mount(routes.getMetrics, scrape, { shed: false });

  let document: string | undefined;
  mount(routes.getOpenApi, () => {
    document ??= JSON.stringify(openApiDocument(state.mounted, version));
    return new Response(document, { headers: { "Content-Type": "application/json" } });
  });
}
