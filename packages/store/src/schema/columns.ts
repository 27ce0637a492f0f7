import { sql } from "drizzle-orm";
import { customType, type PgTimestampBuilderInitial, timestamp } from "drizzle-orm/pg-core";

export const bytea = customType<{ data: Buffer }>({ dataType: () => "bytea" });

export const instant = (name: string): PgTimestampBuilderInitial<string> => timestamp(name, { withTimezone: true });

/** Sent as text, because the driver would encode the JSON a second time for a parameter of type `jsonb`. */
export const jsonb = customType<{ data: unknown }>({
  dataType: () => "jsonb",
  toDriver: (value) => sql`${JSON.stringify(value)}::text::jsonb`,
});

/** Text that sorts by code point whatever the database's locale, so that paging has one order everywhere. */
export const sortedText = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });

export const tsvector = customType<{ data: string }>({ dataType: () => "tsvector" });

/** A string of the digits 0 and 1. */
export const varbit = customType<{ data: string }>({ dataType: () => "bit varying" });
