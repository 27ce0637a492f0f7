import { LRUCache } from "lru-cache";

export interface Rate {
  perMinute: number;
  burst: number;
}

interface Buckets {
  /** Seconds until the key may be counted again; 0 if it may now. */
  wait(key: string, rate: Rate): number;
  spend(key: string, rate: Rate): void;
  isEmpty(): boolean;
}

/** Token buckets, each kept as the time at which it will be full again. The least recently used are forgotten. */
export function createBuckets(now: () => number = () => performance.now()): Buckets {
  const fullAt = new LRUCache<string, number>({ max: 20_000 });
  const owedMs = (key: string): number => Math.max(0, (fullAt.get(key) ?? 0) - now());
  return {
    wait: (key, { perMinute, burst }) => Math.max(0, owedMs(key) - ((burst - 1) * 60_000) / perMinute) / 1000,
    spend: (key, { perMinute }) => void fullAt.set(key, now() + owedMs(key) + 60_000 / perMinute),
    isEmpty: () => fullAt.size === 0,
  };
}

/** One IPv6 subscriber holds a whole /64, so that is what counts as one address. */
export function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  const [left = [], right = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...left, ...Array<string>(Math.max(0, 8 - left.length - right.length)).fill("0"), ...right];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(":");
}
