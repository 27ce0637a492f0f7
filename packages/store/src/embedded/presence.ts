import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isListening } from "./sockets.ts";

/**
 * A process shows that it uses the database by listening on a socket in a shared folder. Unlike a file that holds a
 * process id, that claim ends with the process however it dies, and cannot be mistaken after a reboot.
 */
export interface Presence {
  name: string;
  withdraw(): void;
}

type PresenceKind = "server" | "command" | "turn";

export async function announce(folder: string, kind: PresenceKind): Promise<Presence> {
  const name = `${kind}-${process.pid}-${randomBytes(4).toString("hex")}`;
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen({ path: join(folder, name), exclusive: true }), "listening");
  return { name, withdraw: () => void server.close() };
}

/** Those of a kind whose process lives. What dead ones left behind is removed. */
export async function present(folder: string, kind: PresenceKind): Promise<{ name: string; pid: number }[]> {
  const living = [];
  for (const name of readdirSync(folder).filter((entry) => entry.startsWith(`${kind}-`))) {
    if (await isListening(join(folder, name))) living.push({ name, pid: Number(name.split("-")[1]) });
    else rmSync(join(folder, name), { force: true });
  }
  return living;
}

/** Runs `work` while no other process does. Each announces itself before it looks, so two cannot both see nobody. */
export async function takeTurn<T>(folder: string, work: () => Promise<T>): Promise<T> {
  for (;;) {
    const own = await announce(folder, "turn");
    try {
      const alone = (await present(folder, "turn")).every(({ name }) => name === own.name);
      if (alone && existsSync(join(folder, own.name))) return await work();
    } finally {
      own.withdraw();
    }
    await sleep(10 + Math.random() * 60);
  }
}
