import type { Metrics } from "@scipfed/http";
import { Gauge } from "prom-client";

/** A figure that could not be read is exported as NaN, which no alert takes for an empty queue or a small database. */
type Figure = number | undefined;

interface Gauges {
  gauge(name: string, help: string, read: () => Figure | Promise<Figure>): void;
  /** `read` gives a figure for each value of the label. */
  gaugeBy(label: string, name: string, help: string, read: () => Promise<Record<string, Figure>>): void;
}

/** Adds gauges that are read at each scrape. */
export function gaugesIn(metrics: Metrics): Gauges {
  const registers = [metrics];
  return {
    gauge(name, help, read) {
      new Gauge({
        name,
        help,
        registers,
        async collect() {
          this.set((await read()) ?? Number.NaN);
        },
      });
    },
    gaugeBy(label, name, help, read) {
      new Gauge({
        name,
        help,
        labelNames: [label],
        registers,
        async collect() {
          for (const [key, figure] of Object.entries(await read())) this.set({ [label]: key }, figure ?? Number.NaN);
        },
      });
    },
  };
}
