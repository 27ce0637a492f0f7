import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { describeRunning } from "./binaries.ts";
import { prepareHome } from "./home.ts";
import { superuser } from "./initdb.ts";
import { livingPostmaster, stopPostmaster } from "./postmaster.ts";
import { announce, type Presence, present, takeTurn } from "./presence.ts";
import { shortPathTo } from "./sockets.ts";
import { ensurePostgres, socketInHome } from "./start-postgres.ts";

export { describeBinaries, installedForNewData } from "./binaries.ts";
export { hasEmbeddedDatabase, makeFolder } from "./home.ts";

export interface EmbeddedOptions {
  dataDir: string;
  /** A data folder has one server at most, which restarts PostgreSQL if it dies. Commands come and go beside it. */
  role: "server" | "command";
  /** The `bin` folder of an installed PostgreSQL to run it with. The data folder remembers it. */
  postgresBin?: string | undefined;
  /** False turns fsync off, for data that is thrown away. */
  durable?: boolean;
  /** Told when a server found PostgreSQL dead: with nothing if it runs again, else with the reason. */
  onRestart?: (error?: unknown) => void;
}

interface EmbeddedDatabase {
  /** Valid until `close`. */
  spec: { socket: string; user: string; database: string };
  /** The folder that holds the data, which for root may lie outside the data folder. */
  location: string;
  /** Lines for the operator: which PostgreSQL runs it, and why not another. */
  origin: string[];
  /** Stops PostgreSQL, unless another process still uses it. */
  close(): Promise<void>;
}

const watchMs = 1000;

/** Joins the PostgreSQL of a data folder, first making or starting it if need be. The last to leave stops it. */
export async function openEmbedded(options: EmbeddedOptions): Promise<EmbeddedDatabase> {
  const { role, postgresBin, durable = true, onRestart = () => {} } = options;
  const dataDir = resolve(options.dataDir);
  const home = prepareHome(dataDir);
  mkdirSync(join(home, "users"), { recursive: true, mode: 0o700 });
  const short = shortPathTo(home);
  const users = join(short.path, "users");
  const launch = { home, socket: join(short.path, socketInHome), durable, postgresBin };

  let presence: Presence;
  let notes: string[] = [];
  try {
    presence = await takeTurn(users, async () => {
      const [other] = role === "server" ? await present(users, "server") : [];
      if (other) {
        throw new Error(
          `Another scipfed server (process ${other.pid}) is using the data folder ${dataDir}. ` +
            "Stop it, or pass another --data-dir. Servers that share data need SCIPFED_DATABASE_URL.",
        );
      }
      notes = await ensurePostgres(launch);
      return announce(users, role);
    });
  } catch (error) {
    short.release();
    throw error;
  }

  let restarting: Promise<void> | undefined;
  function restartIfDead(): void {
    if (restarting || livingPostmaster(home) !== undefined) return;
    restarting = takeTurn(users, () => ensurePostgres(launch))
      .then(() => onRestart(), onRestart)
      .finally(() => {
        restarting = undefined;
      });
  }
  const watch = role === "server" ? setInterval(restartIfDead, watchMs).unref() : undefined;

  async function leave(): Promise<void> {
    clearInterval(watch);
    await restarting;
    try {
      await takeTurn(users, async () => {
        presence.withdraw();
        const others = [...(await present(users, "server")), ...(await present(users, "command"))];
        if (others.length === 0) await stopPostmaster(home);
      });
    } finally {
      short.release();
    }
  }

  let leaving: Promise<void> | undefined;
  return {
    spec: { socket: launch.socket, user: superuser, database: "postgres" },
    location: home,
    origin: [describeRunning(home), ...notes],
    close: () => (leaving ??= leave()),
  };
}
