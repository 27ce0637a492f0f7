import {
  type Database,
  insertAuditEvents,
  isDatabaseUnavailable,
  type NewAuditRow,
  pruneAuditEvents,
} from "@scipfed/store";
import type { Audit, AuditEvent, WarningLog } from "./gate.ts";
import { createBuckets } from "./rate-limit.ts";

export interface AuditLog extends Audit {
  /** Writes what has been recorded so far. Never rejects: while the database is away, events wait for the next time. */
  flush(): Promise<void>;
  prune(days: number): Promise<void>;
}

const refusal = "request.refused";

/** Anyone can cause refusals, so their rows are rationed, and never crowd out other events. */
const refusalRate = { perMinute: 120, burst: 200 };
const mostRefusalsWaiting = 1000;
const mostRefusalsKept = 100_000;
const mostWaiting = 10_000;

function rowOf({ action, caller, repo, address, detail = {} }: AuditEvent): NewAuditRow {
  const place = { repo: repo?.slice(0, 256) ?? null, address: address ?? null };
  return { at: new Date(), action, caller: caller.id, ...place, detail, count: 1 };
}

/** Like refusals become one row with a count, and so does whatever there is no room for: nothing goes uncounted. */
export function createAuditLog(db: Database, log: WarningLog): AuditLog {
  const ration = createBuckets();
  const waiting = new Map<string | NewAuditRow, NewAuditRow>();
  let writing = Promise.resolve();

  function fold(key: string, row: NewAuditRow): void {
    const earlier = waiting.get(key);
    if (earlier) earlier.count += row.count;
    else waiting.set(key, row);
  }

  function leaveOut(action: string, count: number): void {
    fold(action, { ...rowOf({ action, caller: { id: "various" }, detail: { omitted: true } }), count });
  }

  function keep(row: NewAuditRow): void {
    if (waiting.size < (row.action === refusal ? mostRefusalsWaiting : mostWaiting)) waiting.set(row, row);
    else leaveOut(row.action, row.count);
  }

  async function write(): Promise<void> {
    const rows = [...waiting.values()];
    waiting.clear();
    try {
      if (rows.length > 0) await insertAuditEvents(db, rows);
    } catch (error) {
      if (isDatabaseUnavailable(error)) rows.forEach(keep);
      else log.warn({ err: error, events: rows.length }, "Audit events could not be written");
    }
  }

  return {
    record(event) {
      const row = rowOf(event);
      if (row.action !== refusal) return keep(row);
      const key = JSON.stringify([row.caller, row.address, row.repo, row.detail]);
      if (!waiting.has(key)) {
        if (waiting.size >= mostRefusalsWaiting || ration.wait(refusal, refusalRate) > 0) return leaveOut(refusal, 1);
        ration.spend(refusal, refusalRate);
      }
      fold(key, row);
    },
    flush() {
      writing = writing.then(write);
      return writing;
    },
    prune: (days) => pruneAuditEvents(db, days, { action: refusal, keep: mostRefusalsKept }),
  };
}
