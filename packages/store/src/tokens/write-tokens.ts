import { and, eq, inArray, isNull } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import { notifyChange } from "../changes/notify-change.ts";
import type { Queryable } from "../database.ts";
import { isAnyOf, now, orm } from "../query-builder.ts";
import { apiTokens } from "../schema/access.ts";
import type { TokenRow } from "./find-tokens.ts";

/** The change feed's topic for tokens that were revoked or rotated. The key is the token's id. */
export const tokenTopic = "tokens";

export async function insertToken(db: Queryable, token: typeof apiTokens.$inferInsert): Promise<TokenRow> {
  const [row] = await orm(db).insert(apiTokens).values(token).returning();
  return row as TokenRow;
}

async function changeLiveToken(
  db: Queryable,
  id: string,
  change: PgUpdateSetSource<typeof apiTokens>,
): Promise<TokenRow | undefined> {
  const [row] = await orm(db)
    .update(apiTokens)
    .set(change)
    .where(and(eq(apiTokens.id, id), isNull(apiTokens.revokedAt)))
    .returning();
  await notifyChange(db, tokenTopic, id);
  return row;
}

/** Undefined if it was revoked already. */
export function markTokenRevoked(db: Queryable, id: string): Promise<TokenRow | undefined> {
  return changeLiveToken(db, id, { revokedAt: now });
}

/** Undefined if it is revoked. */
export function replaceTokenHash(db: Queryable, id: string, hash: Buffer): Promise<TokenRow | undefined> {
  return changeLiveToken(db, id, { hash });
}

/** Skips a row that another process is writing, so that two batches never deadlock. */
export async function markTokensUsed(db: Queryable, ids: string[]): Promise<void> {
  const free = orm(db)
    .select({ id: apiTokens.id })
    .from(apiTokens)
    .where(isAnyOf(apiTokens.id, ids))
    .for("update", { skipLocked: true });
  await orm(db).update(apiTokens).set({ lastUsedAt: now }).where(inArray(apiTokens.id, free));
}
