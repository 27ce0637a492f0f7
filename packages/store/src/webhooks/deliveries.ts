import type { WebhookEvent } from "@scipfed/protocol";
import type { Database } from "../database.ts";

export interface Delivery {
  id: number;
  /** The same on every try, so that the receiver can drop repeats. */
  deliveryId: string;
  event: WebhookEvent;
  /** Counting this one. */
  attempts: number;
  createdAt: Date;
}

/** Takes the webhook's longest-due delivery. If nothing more is said of it, it falls due again after the lease. */
export async function claimDelivery(db: Database, hook: string, leaseSeconds: number): Promise<Delivery | undefined> {
  const [delivery] = await db<Delivery[]>`
    update webhook_deliveries
    set attempts = attempts + 1, due_at = now() + make_interval(secs => ${leaseSeconds})
    where id = (
      select id from webhook_deliveries where hook = ${hook} and due_at <= now()
      order by due_at, id limit 1 for update skip locked)
    returning id, delivery_id as "deliveryId", event, attempts, created_at as "createdAt"`;
  return delivery;
}

export async function completeDelivery(db: Database, id: number): Promise<void> {
  await db`delete from webhook_deliveries where id = ${id}`;
}

export async function postponeDelivery(db: Database, id: number, seconds: number): Promise<void> {
  await db`update webhook_deliveries set due_at = now() + make_interval(secs => ${seconds}) where id = ${id}`;
}

/** Drops what no process has tried for a week, which means that its webhook was taken out of the configuration. */
export async function dropOrphanedDeliveries(db: Database, configured: readonly string[]): Promise<void> {
  await db`
    delete from webhook_deliveries where hook <> all(${configured}::text[]) and due_at < now() - interval '7 days'`;
}

export async function countDeliveries(db: Database, hooks: readonly string[]): Promise<number> {
  const [row] = await db<
    { count: number }[]
  >`select count(*) from webhook_deliveries where hook = any(${hooks}::text[])`;
  return row?.count ?? 0;
}
