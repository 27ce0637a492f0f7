import { ApiError } from "@scipfed/protocol";
import type { Gate } from "./gate.ts";
import type { AuthSettings } from "./policy.ts";
import { createBuckets, networkOf, type Rate } from "./rate-limit.ts";

/** A token's own limit holds even where the default one is off. Callers with no token are counted by address. */
export function createThrottle(settings: AuthSettings["rate_limiting"], now?: () => number): Gate["throttle"] {
  const buckets = createBuckets(now);
  const rateOf = (perMinute: number, burst: number): Rate => ({ perMinute, burst: Math.min(perMinute, burst) });
  const standard = settings.enabled ? rateOf(settings.default_limit, settings.burst_size) : undefined;
  return (caller, address) => {
    const own = caller.rateLimit;
    const rate = own === undefined ? standard : rateOf(own, Math.max(settings.burst_size, Math.ceil(own / 60)));
    if (!rate) return;
    const key = caller.kind === "anonymous" ? `at ${networkOf(address())}` : (caller.parentId ?? caller.id);
    const retryAfter = buckets.wait(key, rate);
    if (retryAfter > 0) {
      throw new ApiError("rate_limited", `The limit is ${rate.perMinute} requests a minute`, { retryAfter });
    }
    buckets.spend(key, rate);
  };
}
