import { and, arrayContains, eq, gt, isNull } from "drizzle-orm";
import type { Queryable, Transaction } from "../database.ts";
import { orm } from "../query-builder.ts";
import { apiTokens } from "../schema/access.ts";

export type TokenRow = typeof apiTokens.$inferSelect;

export async function findTokenByHash(db: Queryable, hash: Buffer): Promise<TokenRow | undefined> {
  const [row] = await orm(db).select().from(apiTokens).where(eq(apiTokens.hash, hash));
  return row;
}

export async function findTokenById(db: Queryable, id: string): Promise<TokenRow | undefined> {
  const [row] = await orm(db).select().from(apiTokens).where(eq(apiTokens.id, id));
  return row;
}

/** By id, which begins with the time of creation. */
export async function listTokenRows(
  db: Queryable,
  page: { after: string; limit: number; withRevoked: boolean },
): Promise<TokenRow[]> {
  return orm(db)
    .select()
    .from(apiTokens)
    .where(and(gt(apiTokens.id, page.after), page.withRevoked ? undefined : isNull(apiTokens.revokedAt)))
    .orderBy(apiTokens.id)
    .limit(page.limit);
}

/** Revoked ones count. Until the transaction ends, others who ask must wait, so only one of them can be told no. */
export async function hasHadAdminToken(tx: Transaction): Promise<boolean> {
  await tx`lock table api_tokens in share row exclusive mode`;
  return (await orm(tx).$count(apiTokens, arrayContains(apiTokens.scopes, ["admin"]))) > 0;
}
