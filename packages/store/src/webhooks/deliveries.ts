import { and, eq, lt, lte, not, sql } from "drizzle-orm";
import type { Database } from "../database.ts";
import { fixedLimit, isAnyOf, now, orm, secondsAgo, secondsFromNow } from "../query-builder.ts";
import { webhookDeliveries as deliveries } from "../schema/webhooks.ts";

export type Delivery = typeof deliveries.$inferSelect;

/** Takes the webhook's longest-due delivery. If nothing more is said of it, it falls due again after the lease. */
export async function claimDelivery(db: Database, hook: string, leaseSeconds: number): Promise<Delivery | undefined> {
  const longestDue = orm(db)
    .select({ id: deliveries.id })
    .from(deliveries)
    .where(and(eq(deliveries.hook, hook), lte(deliveries.dueAt, now)))
    .orderBy(deliveries.dueAt, deliveries.id)
    .limit(fixedLimit(1))
    .for("update", { skipLocked: true });
  const [delivery] = await orm(db)
    .update(deliveries)
    .set({ attempts: sql`attempts + 1`, dueAt: secondsFromNow(leaseSeconds) })
    .where(eq(deliveries.id, longestDue))
    .returning();
  return delivery;
}

export async function completeDelivery(db: Database, id: number): Promise<void> {
  await orm(db).delete(deliveries).where(eq(deliveries.id, id));
}

export async function postponeDelivery(db: Database, id: number, seconds: number): Promise<void> {
  await orm(db)
    .update(deliveries)
    .set({ dueAt: secondsFromNow(seconds) })
    .where(eq(deliveries.id, id));
}

/** Drops what no process has tried for a week, which means that its webhook was taken out of the configuration. */
export async function dropOrphanedDeliveries(db: Database, configured: readonly string[]): Promise<void> {
  await orm(db)
    .delete(deliveries)
    .where(and(not(isAnyOf(deliveries.hook, configured)), lt(deliveries.dueAt, secondsAgo(7 * 86_400))));
}

export async function countDeliveries(db: Database, hooks: readonly string[]): Promise<number> {
  return orm(db).$count(deliveries, isAnyOf(deliveries.hook, hooks));
}
