import postgres from "postgres";
import { type ConnectionSpec, connect, socketsOf } from "../connect.ts";
import type { Database } from "../database.ts";
import { type Sighting, sightEra } from "./eras.ts";

/** Looks at the era on behalf of a pool. */
export interface Lookout {
  /**
   * What the database shows at some moment after this call; undefined if it has none of our tables. Calls that come
   * together share one query. `afresh` makes a new connection first, to vouch for reads that went past the pool.
   */
  look(afresh?: boolean): Promise<Sighting | undefined>;
  close(): Promise<void>;
}

/** So that a process whose connections all stay with a former primary still finds out that the address has moved. */
const renewEveryMs = 10_000;

const undefinedTable = "42P01";
const tooManyConnections = "53300";

const hasCode = (error: unknown, code: string): boolean =>
  error instanceof postgres.PostgresError && error.code === code;

/**
 * After a failover the old server may live on, with old connections still attached to it while new ones reach its
 * successor. The lookout's connection is therefore replaced whenever the pool has opened one: being the youngest, it
 * sees any history that the pool can have seen.
 */
export function openLookout(spec: ConnectionSpec, pool: Database): Lookout {
  const open = (): Database => connect(spec, { poolSize: 1, name: "scipfed history", queryTimeoutSeconds: 3 });
  const poolSockets = socketsOf(pool);
  let connection = open();
  let openedBefore = poolSockets.opened;
  let renewAt = performance.now() + renewEveryMs;
  let closed = false;
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<Sighting | undefined> | undefined;

  async function lookNow(): Promise<Sighting | undefined> {
    next = undefined;
    if (!closed && (performance.now() >= renewAt || openedBefore !== poolSockets.opened)) {
      void connection.end({ timeout: 1 });
      connection = open();
      openedBefore = poolSockets.opened;
      renewAt = performance.now() + renewEveryMs;
    }
    return sightEra(connection)
      .catch((error: unknown) => (hasCode(error, tooManyConnections) ? sightEra(pool) : Promise.reject(error)))
      .catch((error: unknown) => (hasCode(error, undefinedTable) ? undefined : Promise.reject(error)));
  }

  return {
    look(afresh = false) {
      if (afresh) renewAt = 0;
      if (!next) {
        // Those who waited behind a look that failed share its failure, and do not wait as long again.
        const look = running.then(lookNow, (error: unknown) => {
          next = undefined;
          throw error;
        });
        const clear = (): void => {
          if (running === look) running = Promise.resolve();
        };
        look.then(clear, clear);
        running = next = look;
      }
      return next;
    },
    close() {
      closed = true;
      return connection.end({ timeout: 0 });
    },
  };
}
