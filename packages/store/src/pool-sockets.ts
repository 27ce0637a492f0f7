import { createConnection, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "./database.ts";
import { DatabaseUnavailable } from "./unavailable.ts";

const watchEveryMs = 500;
const quietWatches = 3;

/** How long a server may take to answer a new connection before it counts as silent. */
const patienceMs = 3000;

/**
 * Whether `work` settles within the time. The time is counted in short steps, so a thread that is busy with something
 * else, and cannot read the answer, does not use it up.
 */
export async function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  const stepMs = 100;
  const settled = work.then(
    () => true,
    () => true,
  );
  for (let left = ms; left > 0; left -= stepMs) {
    if (await Promise.race([settled, sleep(stepMs, false)])) return true;
  }
  return false;
}

/**
 * Makes and keeps a pool's sockets, to bound every wait on a server that has gone silent. No time limit can tell that
 * from a long statement or a wait for a lock, so a pool that is busy and hears nothing tries a second connection. Any
 * answer there, even a refusal, lets the wait go on. Without one, all its queries fail.
 */
export class PoolSockets {
  /** How many sockets were ever opened. */
  opened = 0;
  private readonly sockets = new Set<Socket>();
  /** One for each socket that has closed, and the bytes that it had read. */
  private closedMark = 0;
  private watching = false;
  private readonly pool: () => Database;
  private readonly openSecond: () => Database;

  constructor(pool: () => Database, openSecond: () => Database) {
    this.pool = pool;
    this.openSecond = openSecond;
  }

  /** The driver's `socket` option. */
  readonly open = ({ path }: { path?: string | false | undefined }, host: string, port: number): Socket => {
    const socket = path ? createConnection({ path }) : createConnection({ host, port, noDelay: true });
    this.opened++;
    this.sockets.add(socket);
    socket.once("close", () => {
      this.sockets.delete(socket);
      this.closedMark += 1 + socket.bytesRead;
    });
    if (!this.watching) void this.watch();
    return socket;
  };

  /** Fails every running query with this reason. The pool connects anew for the next. */
  async sever(reason: string): Promise<void> {
    const closing = [...this.sockets].map((socket) => new Promise((closed) => socket.once("close", closed)));
    for (const socket of this.sockets) socket.destroy(new DatabaseUnavailable(reason));
    await Promise.all(closing);
  }

  /** Grows whenever the pool has heard anything from a server, or has opened or lost a connection. */
  get heardMark(): number {
    return this.opened + this.closedMark + this.bytesHeard();
  }

  private bytesHeard(): number {
    let sum = 0;
    for (const socket of this.sockets) sum += socket.bytesRead;
    return sum;
  }

  private async watch(): Promise<void> {
    this.watching = true;
    for (let quiet = 0; this.sockets.size > 0; ) {
      const heard = this.bytesHeard();
      await sleep(watchEveryMs, undefined, { ref: false });
      const { connections, idle } = this.pool().stats;
      quiet = connections > idle && this.bytesHeard() === heard ? quiet + 1 : 0;
      if (quiet < quietWatches) continue;
      quiet = 0;
      if (!(await this.serverAnswers())) await this.sever("PostgreSQL has stopped answering");
    }
    this.watching = false;
  }

  private async serverAnswers(): Promise<boolean> {
    const second = this.openSecond();
    const answered = await settlesWithin(patienceMs, second.unsafe("select 1").execute());
    await second.end({ timeout: 0 });
    return answered;
  }
}
