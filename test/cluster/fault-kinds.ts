import { setTimeout as sleep } from "node:timers/promises";
import type { TestNats } from "@scipfed/bus/testing";
import type { OwnPostgres } from "../support/postgres.ts";
import type { TestServer } from "../support/server.ts";
import { create, type Load, readWhole, type Team } from "./fault-load.ts";

export type Command = "ingest" | "index-server" | "indexer";

interface Stage {
  postgres: OwnPostgres;
  natsNodes: TestNats[];
  processes: Record<Command, TestServer[]>;
  start(command: Command): Promise<TestServer>;
  load: Load;
  teams: Record<"public" | "secret", Team>;
  random(below: number): number;
  /** Resolves while an upload has written something and not yet committed. */
  midUpload(): Promise<void>;
}

export interface Faults {
  kinds: Record<string, () => Promise<void>>;
  /** The times between the copy of a standby and its promotion. What was acknowledged then may be lost. */
  lags: [from: number, to: number][];
  /** Resolves when every process and NATS node is up again. */
  mend(): Promise<void>;
}

export function faultsOn({ postgres, natsNodes, processes, start, load, teams, random, midUpload }: Stage): Faults {
  const lags: Faults["lags"] = [];
  const restarts = new Map<Command, Promise<void>>();
  let downNode: TestNats | undefined;

  /** A process that starts while PostgreSQL is away exits, and is started again as a supervisor would. */
  async function restart(command: Command, at: number): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        processes[command][at] = await start(command);
        return;
      } catch (error) {
        if (tries === 10) return void load.surprises.push({ command, neverStarted: String(error) });
      }
    }
  }

  /** The next faults do not wait for the restart, so they also meet processes that are starting. */
  async function kill(command: Command): Promise<void> {
    await restarts.get(command);
    const at = random(processes[command].length);
    await midUpload();
    const { code, stderr } = await (processes[command][at] as TestServer).kill();
    if (code !== null) load.surprises.push({ command, endedByItself: stderr.slice(-2000) });
    restarts.set(command, restart(command, at));
  }

  async function reviveNode(): Promise<void> {
    await downNode?.start();
    downNode = undefined;
  }

  /** Creates a repository and has every index server cache it. */
  async function createAndRead(team: Team, repo: string): Promise<void> {
    await create(load, repo);
    const readAt = async (at: number): Promise<void> => {
      while (load.going() && !(await readWhole(load, team, repo, () => load.readers[at] as TestServer)))
        await sleep(100);
    };
    await Promise.all(load.readers.map((_, at) => readAt(at)));
  }

  const kinds = {
    "ingest killed": () => kill("ingest"),
    "worker killed": () => kill("indexer"),
    "index server killed": () => kill("index-server"),
    // The node stays down until the next fault of NATS.
    async "NATS node killed"() {
      await reviveNode();
      downNode = natsNodes[random(natsNodes.length)];
      await midUpload();
      await downNode?.kill();
    },
    async "NATS wiped"() {
      await midUpload();
      const running = natsNodes.filter((node) => node !== downNode);
      await Promise.all(running.map((node) => node.kill()));
      await Promise.all(natsNodes.map((node) => node.wipe().then(node.start)));
      downNode = undefined;
    },
    "PostgreSQL crashed": () => midUpload().then(postgres.crash).then(postgres.start),
    // One freeze in five is long enough for every process to give up on its connections.
    async "PostgreSQL frozen"() {
      const ms = random(5) === 0 ? 6000 : 200 + random(1000);
      await midUpload();
      await postgres.freeze().then((thaw) => sleep(ms).then(thaw));
    },
    // The standby lacks a secret repository, whose row id then goes to a public one.
    async "failover to a lagging standby"() {
      const from = performance.now();
      const standby = await postgres.copy();
      await createAndRead(teams.secret, `secret/lost${lags.length}`);
      await midUpload().then(postgres.crash);
      await standby.takeOver("promoted");
      lags.push([from, performance.now()]);
      await createAndRead(teams.public, `public/new${lags.length}`);
    },
  };
  return { kinds, lags, mend: async () => void (await Promise.all([reviveNode(), ...restarts.values()])) };
}
