import { type Route, routes } from "@scipfed/protocol";
import type { MountRoute } from "./handler.ts";
import type { Metrics } from "./metrics.ts";
import { openApiDocument } from "./openapi.ts";

/** Passes unless it returns false, throws or takes more than two seconds. */
export type ReadinessCheck = () => unknown;

export interface SystemState {
  version: string;
  metrics: Metrics;
  mounted: Record<string, Route>;
  checks: Map<string, ReadinessCheck>;
  draining: boolean;
}

const checkTimeoutMs = 2000;

function passes(check: ReadinessCheck): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, checkTimeoutMs, false);
    Promise.resolve()
      .then(check)
      .then(
        (result) => resolve(result !== false),
        () => resolve(false),
      )
      .finally(() => clearTimeout(timer));
  });
}

export function mountSystemRoutes(mount: MountRoute, state: SystemState): void {
  const exempt = { shed: false };
  const report = (status: string): object => ({ status, timestamp: new Date().toISOString(), version: state.version });

  // Anyone may ask, so callers who ask at the same time share one round of checks.
  let round: Promise<Record<string, boolean>> | undefined;
  const runChecks = async (): Promise<Record<string, boolean>> =>
    Object.fromEntries(await Promise.all([...state.checks].map(async ([name, check]) => [name, await passes(check)])));

  mount(routes.getHealth, () => Response.json(report("healthy")), exempt);
  mount(
    routes.getReady,
    async () => {
      round ??= runChecks().finally(() => {
        round = undefined;
      });
      const checks = await round;
      if (!state.draining && Object.values(checks).every(Boolean)) return Response.json({ ...report("ready"), checks });
      const body = { ...report(state.draining ? "draining" : "not_ready"), checks };
      return Response.json(body, { status: 503, headers: { "Retry-After": "2" } });
    },
    exempt,
  );
  mount(
    routes.getMetrics,
    async () => new Response(await state.metrics.metrics(), { headers: { "Content-Type": state.metrics.contentType } }),
    exempt,
  );

  let document = { routeCount: 0, text: "" };
  mount(routes.getOpenApi, () => {
    const routeCount = Object.keys(state.mounted).length;
    if (document.routeCount !== routeCount) {
      document = { routeCount, text: JSON.stringify(openApiDocument(state.mounted, state.version)) };
    }
    return new Response(document.text, { headers: { "Content-Type": "application/json" } });
  });
}
