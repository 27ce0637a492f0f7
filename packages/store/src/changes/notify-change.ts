import type { Queryable } from "../database.ts";
import { installationName } from "../installation.ts";

export const changeChannel = "scipfed_changes";

const largestPayload = 7999;

/** Tells every process's change feed. Inside a transaction the signal is sent on commit, and not on rollback. */
export async function notifyChange(db: Queryable, topic: string, key: string | null): Promise<void> {
  const payload = JSON.stringify([topic, key]);
  const fitting = Buffer.byteLength(payload) <= largestPayload ? payload : JSON.stringify([topic, null]);
  await db`select pg_notify(${installationName(db, changeChannel)}, ${fitting})`;
}

/** Undefined for a payload that `notifyChange` did not write. */
export function parseChange(payload: string): { topic: string; key: string | null } | undefined {
  try {
    const [topic, key]: unknown[] = JSON.parse(payload);
    return typeof topic === "string" && (typeof key === "string" || key === null) ? { topic, key } : undefined;
  } catch {
    return undefined;
  }
}
