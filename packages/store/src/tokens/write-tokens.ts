import { notifyChange } from "../changes/notify-change.ts";
import type { Queryable } from "../database.ts";
import type { TokenRow } from "./find-tokens.ts";

/** The change feed's topic for tokens that were revoked or rotated. The key is the token's id. */
export const tokenTopic = "tokens";

type NewToken = Omit<TokenRow, "created_at" | "last_used_at" | "revoked_at">;

export async function insertToken(db: Queryable, token: NewToken): Promise<TokenRow> {
  const [row] = await db<[TokenRow]>`
    insert into api_tokens (id, hash, name, scopes, repo_patterns, rate_limit, created_by, expires_at)
    values (${token.id}, ${token.hash}, ${token.name}, ${token.scopes}::text[], ${token.repo_patterns}::text[],
      ${token.rate_limit}, ${token.created_by}, ${token.expires_at})
    returning *`;
  return row;
}

/** Undefined if it was revoked already. */
export async function markTokenRevoked(db: Queryable, id: string): Promise<TokenRow | undefined> {
  const [row] = await db<TokenRow[]>`
    update api_tokens set revoked_at = now() where id = ${id} and revoked_at is null returning *`;
  await notifyChange(db, tokenTopic, id);
  return row;
}

/** Undefined if it is revoked. */
export async function replaceTokenHash(db: Queryable, id: string, hash: Buffer): Promise<TokenRow | undefined> {
  const [row] = await db<TokenRow[]>`
    update api_tokens set hash = ${hash} where id = ${id} and revoked_at is null returning *`;
  await notifyChange(db, tokenTopic, id);
  return row;
}

/** Skips a row that another process is writing, so that two batches never deadlock. */
export async function markTokensUsed(db: Queryable, ids: string[]): Promise<void> {
  await db`
    update api_tokens set last_used_at = now()
    where id in (select id from api_tokens where id = any(${ids}::text[]) for update skip locked)`;
}
