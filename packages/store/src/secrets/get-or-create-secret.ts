import { randomBytes } from "node:crypto";
import type { Queryable } from "../database.ts";

/** 32 random bytes, made on first use. Processes that ask at the same time get the same ones. */
export async function getOrCreateSecret(db: Queryable, name: string): Promise<Buffer> {
  const [existing] = await db<{ value: Buffer }[]>`select value from secrets where name = ${name}`;
  if (existing) return existing.value;
  const [created] = await db<[{ value: Buffer }]>`
    insert into secrets (name, value) values (${name}, ${randomBytes(32)})
    on conflict (name) do update set value = secrets.value
    returning value`;
  return created.value;
}
