import { randomBytes, timingSafeEqual } from "node:crypto";
import type { Caller, Gate } from "@scipfed/access";

const prefix = "scipfed_local_";
const localCaller: Caller = { id: "local", kind: "static", scopes: ["admin"], repoPatterns: [] };

/**
 * The token in `local.json`. It is not the admin token that was shown once, of which only a hash is kept: it is made
 * anew at each start, is never in the database, and is worthless once this process has ended.
 */
export function newLocalToken(): string {
  return prefix + randomBytes(32).toString("hex");
}

/** A gate that also lets in the local token, as an admin. Whoever can read that file can read the database too. */
export function admitLocalToken(gate: Gate, token: string): Gate {
  const expected = Buffer.from(`Bearer ${token}`);
  function isLocal(authorization: string | undefined): boolean {
    if (authorization?.length !== expected.length) return false;
    return timingSafeEqual(Buffer.from(authorization, "latin1"), expected);
  }
  return {
    ...gate,
    authenticate: (authorization, address) =>
      isLocal(authorization) ? localCaller : gate.authenticate(authorization, address),
  };
}
