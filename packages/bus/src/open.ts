import type { Bus, BusLog } from "./bus.ts";
import { inProcessTransport } from "./in-process.ts";
import { typedBus } from "./typed-bus.ts";

/** A bus that reaches this process only. */
export function createInProcessBus(log: BusLog): Bus {
  return typedBus(inProcessTransport(), log);
}
