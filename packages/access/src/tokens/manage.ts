import { ApiError, type ApiToken, type IssuedToken, type TokenRequest } from "@scipfed/protocol";
import {
  type Database,
  findTokenById,
  hasHadAdminToken,
  insertAuditEvents,
  insertToken,
  inTransaction,
  listTokenRows,
  markTokenRevoked,
  replaceTokenHash,
  type TokenRow,
  type Transaction,
} from "@scipfed/store";
import type { Caller } from "../caller.ts";
import { excessOver, type Grant } from "../grant.ts";
import { type AuthSettings, needsFirstToken } from "../policy.ts";
import { parseExpiry } from "./expiry.ts";
import { digestOf, newKeyId, newSecret } from "./secret.ts";
import { callerOf, describeToken } from "./token-row.ts";

/** Whoever manages tokens: an admin over HTTP, or the operator. */
export interface Actor {
  caller: Caller;
  address?: string;
}

/** Someone who can reach the database, and so needs no token. */
export const operator: Actor = { caller: { id: "operator", scopes: ["admin"], repoPatterns: [] } };

const hashOf = (token: string): Buffer => Buffer.from(digestOf(token), "base64");

function checkNoWider({ caller }: Actor, wanted: Grant): void {
  const excess = excessOver(caller, wanted);
  if (excess) throw new ApiError("insufficient_scope", `That token is wider than the caller's own in its ${excess}`);
}

/** In the change's own transaction, so that there is no change without its event. */
function recordChange(tx: Transaction, action: string, { caller, address }: Actor, row: TokenRow): Promise<void> {
  const { key_id, name, scopes, repo_patterns, expires_at, rate_limit } = describeToken(row);
  const detail = { key_id, name, scopes, repo_patterns, expires_at, rate_limit };
  return insertAuditEvents(tx, [
    { at: new Date(), action, caller: caller.id, address: address ?? null, repo: null, detail, count: 1 },
  ]);
}

async function create(tx: Transaction, actor: Actor, request: TokenRequest): Promise<IssuedToken> {
  const { caller } = actor;
  const now = Date.now();
  const grant: Grant = {
    scopes: request.scopes,
    repoPatterns: request.repo_patterns ?? caller.repoPatterns,
    expiresAt: request.expires === undefined ? caller.expiresAt : parseExpiry(request.expires, now),
    rateLimit: request.rate_limit ?? caller.rateLimit,
  };
  checkNoWider(actor, grant);
  const token = newSecret();
  const row = await insertToken(tx, {
    id: newKeyId(now),
    hash: hashOf(token),
    name: request.name,
    scopes: [...new Set(grant.scopes)],
    repoPatterns: [...new Set(grant.repoPatterns)],
    rateLimit: grant.rateLimit ?? null,
    createdBy: caller.id,
    expiresAt: grant.expiresAt === undefined ? null : new Date(grant.expiresAt),
  });
  await recordChange(tx, "token.created", actor, row);
  return { ...describeToken(row), token };
}

/** What the request leaves out is taken from the actor's own token. */
export function createToken(db: Database, actor: Actor, request: TokenRequest): Promise<IssuedToken> {
  return inTransaction(db, (tx) => create(tx, actor, request));
}

/**
 * Makes the admin token of a server with no other way in. Of all the processes that ever start on a database, at most
 * one gets it back, and must show it.
 */
export async function createFirstAdminToken(db: Database, auth: AuthSettings): Promise<IssuedToken | undefined> {
  if (!needsFirstToken(auth)) return undefined;
  return inTransaction(db, async (tx) =>
    (await hasHadAdminToken(tx)) ? undefined : create(tx, operator, { name: "first admin token", scopes: ["admin"] }),
  );
}

async function findManageable(tx: Transaction, actor: Actor, id: string): Promise<TokenRow> {
  const row = await findTokenById(tx, id);
  // The id is not repeated, in case it is a token pasted by mistake.
  if (!row) throw new ApiError("token_not_found", "No token has that key id; ids begin with key_");
  checkNoWider(actor, callerOf(row));
  return row;
}

/** Revoking twice is harmless. */
export function revokeToken(db: Database, actor: Actor, id: string): Promise<ApiToken> {
  return inTransaction(db, async (tx) => {
    const before = await findManageable(tx, actor, id);
    const row = await markTokenRevoked(tx, id);
    if (row) await recordChange(tx, "token.revoked", actor, row);
    return describeToken(row ?? before);
  });
}

/** Keeps the id, the grant and the expiry. */
export function rotateToken(db: Database, actor: Actor, id: string): Promise<IssuedToken> {
  return inTransaction(db, async (tx) => {
    const { expiresAt } = await findManageable(tx, actor, id);
    const token = newSecret();
    const expired = expiresAt !== null && expiresAt.getTime() <= Date.now();
    const row = expired ? undefined : await replaceTokenHash(tx, id, hashOf(token));
    if (!row) throw new ApiError("invalid_state", `The token is ${expired ? "expired" : "revoked"}; create a new one`);
    await recordChange(tx, "token.rotated", actor, row);
    return { ...describeToken(row), token };
  });
}

/** Yields the tokens that are no wider than the actor's, oldest first, from after the given id. */
export async function* listTokens(
  db: Database,
  actor: Actor,
  { withRevoked = false, after = "" }: { withRevoked?: boolean; after?: string },
): AsyncGenerator<ApiToken> {
  const limit = 1000;
  for (let last: string | undefined = after; last !== undefined; ) {
    const rows: TokenRow[] = await listTokenRows(db, { after: last, limit, withRevoked });
    yield* rows.filter((row) => !excessOver(actor.caller, callerOf(row))).map(describeToken);
    last = rows[limit - 1]?.id;
  }
}
