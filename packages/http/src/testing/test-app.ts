import { type IncomingHttpHeaders, type RequestOptions, request } from "node:http";
import { buffer } from "node:stream/consumers";
import type { AuditEvent, Caller, Gate } from "@scipfed/access";
import { settingsSchema } from "@scipfed/config";
import { ApiError } from "@scipfed/protocol";
import { onTestFinished } from "vitest";
import { type App, createApp, createLogger, createMetrics, type Listener, listen } from "../index.ts";

interface RawReply {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  text: string;
  readonly json: { data?: unknown; meta?: { timestamp: number }; error?: { code: string; message: string } };
}

interface TestApp extends Listener {
  app: App;
  logged: string[];
  audited: AuditEvent[];
  /** Sends the path as it is spelled, as an admin unless `token` says otherwise, and decodes nothing. */
  ask(path: string, options?: RequestOptions & { token?: string; body?: string | Buffer }): Promise<RawReply>;
}

/** Serves an app until the test ends. A token is a scope, then optionally a colon and a repository pattern. */
export async function startApp(settings: object = {}, overrides: Partial<Gate> = {}): Promise<TestApp> {
  const logged: string[] = [];
  const audited: AuditEvent[] = [];
  const access: Gate = {
    authenticate(authorization) {
      const id = authorization?.split(" ")[1];
      if (!id) throw new ApiError("missing_token", "No token");
      const [scope, ...repoPatterns] = id.split(":");
      return { id, scopes: [scope], repoPatterns } as Caller;
    },
    throttle: () => undefined,
    audit: { record: (event) => void audited.push(event) },
    ...overrides,
  };
  const logger = createLogger({ level: "debug", destination: { write: (line) => void logged.push(line) } });
  const parsed = settingsSchema.parse(settings);
  const app = createApp({ settings: parsed, access, logger, metrics: createMetrics(), version: "1.2.3" });
  const listener = await listen(app, { host: "127.0.0.1", port: 0 });
  onTestFinished(() => listener.close(0));

  const ask: TestApp["ask"] = (path, { token = "admin", body, ...options } = {}) =>
    new Promise((resolve, reject) => {
      const headers = { ...(token && { authorization: `Bearer ${token}` }), ...options.headers };
      const sent = request({ host: "127.0.0.1", port: listener.port, agent: false, path, ...options, headers });
      sent.on("error", reject).on("response", (reply) => {
        buffer(reply).then((bytes) => {
          const text = bytes.toString();
          resolve({
            status: reply.statusCode ?? 0,
            headers: reply.headers,
            bytes,
            text,
            get json() {
              return JSON.parse(text);
            },
          });
        }, reject);
      });
      sent.end(body);
    });
  return { ...listener, app, logged, audited, ask };
}
