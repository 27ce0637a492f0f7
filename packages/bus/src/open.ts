import type { Bus, BusLog } from "./bus.ts";
import { inProcessTransport } from "./in-process.ts";
import type { NatsOptions } from "./nats-connection.ts";
import { typedBus } from "./typed-bus.ts";

/** The inbox prefix that deploy/nats.conf lets workers read. */
export const workerInbox = "_INBOX_worker";

/** NATS if there is a URL, else the in-process bus. Does not wait for NATS, and keeps trying for as long as it is open. */
export async function openBus({ url, ...options }: Partial<NatsOptions>, log: BusLog): Promise<Bus> {
  if (!url) return typedBus(inProcessTransport(), log);
  const { natsTransport } = await import("./nats.ts");
  return typedBus(natsTransport({ url, ...options }, log), log);
}
