import type { WebhookEvent } from "@scipfed/protocol";
import { bigint, index, integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { instant, jsonb } from "./columns.ts";

/** The outbox: one row per event and webhook, written with what it reports and deleted once delivered. */
export const webhookDeliveries = pgTable(
  "webhook_deliveries",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    /** The same on every try, so that the receiver can drop repeats. */
    deliveryId: uuid("delivery_id").notNull().defaultRandom(),
    hook: text().notNull(),
    event: jsonb().$type<WebhookEvent>().notNull(),
    /** It counts a try from its start. */
    attempts: integer().notNull().default(0),
    createdAt: instant("created_at").notNull().defaultNow(),
    dueAt: instant("due_at").notNull().defaultNow(),
  },
  (delivery) => [index("webhook_deliveries_due").on(delivery.hook, delivery.dueAt, delivery.id)],
);
