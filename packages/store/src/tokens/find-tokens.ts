import type { Scope } from "@scipfed/protocol";
import type { Queryable, Transaction } from "../database.ts";

export interface TokenRow {
  id: string;
  hash: Buffer;
  name: string;
  scopes: Scope[];
  repo_patterns: string[];
  rate_limit: number | null;
  created_at: Date;
  created_by: string;
  expires_at: Date | null;
  last_used_at: Date | null;
  revoked_at: Date | null;
}

export async function findTokenByHash(db: Queryable, hash: Buffer): Promise<TokenRow | undefined> {
  return (await db<TokenRow[]>`select * from api_tokens where hash = ${hash}`)[0];
}

export async function findTokenById(db: Queryable, id: string): Promise<TokenRow | undefined> {
  return (await db<TokenRow[]>`select * from api_tokens where id = ${id}`)[0];
}

/** By id, which begins with the time of creation. */
export function listTokenRows(
  db: Queryable,
  page: { after: string; limit: number; withRevoked: boolean },
): Promise<TokenRow[]> {
  return db<TokenRow[]>`
    select * from api_tokens
    where id > ${page.after} and (${page.withRevoked} or revoked_at is null)
    order by id limit ${page.limit}`;
}

/** Revoked ones count. Until the transaction ends, others who ask must wait, so only one of them can be told no. */
export async function hasHadAdminToken(tx: Transaction): Promise<boolean> {
  await tx`lock table api_tokens in share row exclusive mode`;
  return (await tx`select 1 from api_tokens where 'admin' = any(scopes) limit 1`).length > 0;
}
