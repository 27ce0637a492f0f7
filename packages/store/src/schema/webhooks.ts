import { bigint, index, integer, jsonb, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";

/** The outbox: one row per event and webhook, written with what it reports and deleted once delivered. */
export const webhookDeliveries = pgTable(
  "webhook_deliveries",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    deliveryId: uuid("delivery_id").notNull().defaultRandom(),
    hook: text().notNull(),
    event: jsonb().notNull(),
    attempts: integer().notNull().default(0),
    createdAt: timestamp("created_at", { withTimezone: true }).notNull().defaultNow(),
    dueAt: timestamp("due_at", { withTimezone: true }).notNull().defaultNow(),
  },
  (delivery) => [index("webhook_deliveries_due").on(delivery.hook, delivery.dueAt, delivery.id)],
);
