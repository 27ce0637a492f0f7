import { z } from "zod";
import { mark } from "../marks.ts";

const host = z
  .string()
  .trim()
  .toLowerCase()
  .overwrite((name) => name.replace(/^\[(.*)\]$/, "$1"))
  .min(1);

/** Where a process listens and how it logs. */
export const processKeys = {
  host: mark(host.default("localhost"), { env: ["SCIPFED_HOST"] }),
  port: mark(z.int().min(0).max(65_535).default(8080), { env: ["SCIPFED_PORT"] }),
  drain_seconds: z.number().min(0).max(3600).default(25),
  log: z
    .strictObject({
      level: mark(z.enum(["debug", "info", "warn", "error", "silent"]).default("info"), {
        env: ["SCIPFED_LOG_LEVEL", "CKB_LOG_LEVEL"],
      }),
      format: mark(z.enum(["json", "human"]).default("json"), { env: ["SCIPFED_LOG_FORMAT", "CKB_LOG_FORMAT"] }),
    })
    .prefault({}),
};
