import { ApiError } from "@scipfed/protocol";
import { type ChangeFeed, tokenTopic } from "@scipfed/store";
import { LRUCache } from "lru-cache";
import type { Caller } from "./caller.ts";

export interface VerifiedTokens {
  /** The caller, if the token was verified before and no change since can have been missed. */
  recall(digest: string): Caller | undefined;
  /** Whether the token was good when last verified, however long ago. */
  wasGood(digest: string): boolean;
  verify(digest: string, check: () => Promise<Caller>): Promise<Caller>;
  stop(): void;
}

/** Requests with one token share a check that began at most this long ago, which keeps revocation within a second. */
const shareMs = 250;

/** Checks run before load is shed, so they need a bound of their own. */
const mostChecks = 256;

export function createVerifiedTokens(changes: ChangeFeed): VerifiedTokens {
  const callers = new LRUCache<string, Caller>({ max: 10_000 });
  const running = new Map<string, { since: number; result: Promise<Caller> }>();
  let checks = 0;
  let changesSeen = 0;

  const stop = changes.subscribe(tokenTopic, (id) => {
    changesSeen++;
    running.clear();
    for (const [digest, caller] of [...callers]) {
      if (id === null || id === (caller.parentId ?? caller.id)) callers.delete(digest);
    }
  });

  async function run(digest: string, check: () => Promise<Caller>): Promise<Caller> {
    const seen = changesSeen;
    checks++;
    try {
      const caller = await check();
      // A change that arrived meanwhile may be newer than what the check read.
      if (seen === changesSeen) callers.set(digest, caller);
      return caller;
    } finally {
      checks--;
      running.delete(digest);
    }
  }

  return {
    recall: (digest) => (changes.trusted() ? callers.get(digest) : undefined),
    wasGood: (digest) => callers.has(digest),
    verify(digest, check) {
      const shared = running.get(digest);
      const since = performance.now();
      if (shared && since - shared.since < shareMs) return shared.result;
      if (checks >= mostChecks) throw new ApiError("overloaded", "The server is busy; try again shortly");
      const result = run(digest, check);
      running.set(digest, { since, result });
      return result;
    },
    stop,
  };
}
