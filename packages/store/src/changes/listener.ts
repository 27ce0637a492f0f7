import { randomBytes } from "node:crypto";
import postgres from "postgres";
import { type ConnectionSpec, openSession } from "../connect.ts";
import type { Database } from "../database.ts";
import { installationName } from "../installation.ts";
import { settlesWithin } from "../pool-sockets.ts";
import { DatabaseUnavailable } from "../unavailable.ts";
import { changeChannel } from "./notify-change.ts";

/**
 * A connection that sends LISTEN and then never speaks again. A pooler that lends its sessions by the transaction has
 * then taken the session back for good, so such a listener cannot hear one signal by luck and miss the next.
 */
export interface Listener {
  /**
   * Sends a signal through the pool and waits to hear it. Signals arrive in the order of their commits, so this proves
   * that no change committed before the call was missed. Throws `SignalsLost` if it was sent and not heard.
   */
  prove(): Promise<void>;
  isOpen(): boolean;
  close(): Promise<void>;
}

export class SignalsLost extends Error {
  constructor() {
    super(
      "A notification sent through PostgreSQL did not arrive, so revoked tokens and new uploads would go unnoticed. " +
        "The usual cause is a pooler such as PgBouncer in transaction or statement mode. " +
        "Set pool_mode = session for this database, or connect to PostgreSQL directly.",
    );
  }
}

const patienceMs = 3000;

/** Without `onChange` it listens for its own proofs alone. */
export async function listen(
  spec: ConnectionSpec,
  pool: Database,
  onChange?: (payload: string) => void,
): Promise<Listener> {
  const ownChannel = `scipfed_proof_${randomBytes(8).toString("hex")}`;
  let awaited: { payload: string; heard(): void } | undefined;
  let proofs = 0;
  let open = true;
  const session = openSession(spec, "scipfed changes", {
    prepare: false,
    query_timeout: 3,
    onnotify(channel, payload) {
      if (channel !== ownChannel) onChange?.(payload);
      else if (payload === awaited?.payload) awaited.heard();
    },
    onclose() {
      open = false;
      awaited?.heard();
    },
  });
  const close = (): Promise<void> => session.end({ timeout: 0 });
  try {
    const [{ name }] = await session<[{ name: string }]>`select ${installationName(session, changeChannel)} as name`;
    await session.unsafe(onChange ? `listen ${name}; listen ${ownChannel}` : `listen ${ownChannel}`);
  } catch (error) {
    await close();
    throw error;
  }

  return {
    async prove() {
      const payload = String(++proofs);
      const arrival = new Promise<void>((heard) => {
        awaited = { payload, heard };
      });
      const sending = pool.unsafe(`notify ${ownChannel}, '${payload}'`).execute();
      // The pool's own limit is far longer. Cancelling also has it close a connection that has died unnoticed.
      if (!(await settlesWithin(patienceMs, sending))) void sending.cancel().catch(() => {});
      await sending;
      const arrived = open && (await settlesWithin(patienceMs, arrival));
      if (!open) throw new DatabaseUnavailable("The connection that listens for changes was closed");
      if (!arrived) throw new SignalsLost();
    },
    isOpen: () => open,
    close,
  };
}

/**
 * Throws `SignalsLost` if notifications do not arrive. Returns false for a standby, which refuses them openly, so that
 * a server knows to do without its caches.
 */
export async function proveNotifications(spec: ConnectionSpec, pool: Database): Promise<boolean> {
  let listener: Listener | undefined;
  try {
    listener = await listen(spec, pool);
    await listener.prove();
    return true;
  } catch (error) {
    if (error instanceof postgres.PostgresError && error.code === "25006") return false;
    throw error;
  } finally {
    await listener?.close();
  }
}
