import { once } from "node:events";
import { createServer } from "node:net";
import { type Settings, secretsIn } from "@scipfed/config";
import { type App, createLogger, type Listener, type Logger, listen } from "@scipfed/http";
import { type Defer, withCleanups } from "../cleanups.ts";
import { messageOf } from "../failure.ts";

/** Ctrl-C reaches a server once from the terminal and again from each wrapper, such as npm, all within a moment. */
const echoMs = 1000;

/** Beyond `drain_seconds`, for services and the database to stop. */
const stopMs = 30_000;

/**
 * Runs `start`, waits for a signal, and unwinds what `start` deferred. A signal during start-up takes effect when that
 * is over, so nothing is left half made. A later second signal exits at once, which loses no acknowledged upload.
 */
export async function runUntilSignalled(
  settings: Settings,
  start: (logger: Logger, defer: Defer) => Promise<void>,
): Promise<void> {
  const logger = createLogger({ ...settings.log, secrets: secretsIn(settings) });
  function giveUp(reason: string): never {
    logger.error({ reason }, "Exiting without finishing the shutdown");
    process.exit(1);
  }
  const signalled = new Promise<void>((resolve) => {
    let firstAt: number | undefined;
    function onSignal(signal: NodeJS.Signals): void {
      if (firstAt === undefined) {
        firstAt = performance.now();
        logger.info({ signal }, "Shutting down");
        setTimeout(giveUp, settings.drain_seconds * 1000 + stopMs, "it took too long").unref();
        resolve();
      } else if (signal === "SIGINT" && performance.now() - firstAt > echoMs) {
        giveUp("interrupted again");
      }
    }
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, onSignal);
  });
  await withCleanups(async (defer) => {
    await start(logger, defer);
    await signalled;
  });
  logger.info("Stopped");
}

const listenFailures: Record<string, string> = {
  EADDRINUSE: "the port is in use. Stop what holds it, or pass another --port",
  EACCES: "this user may not use that port. Pass a --port above 1023",
  EADDRNOTAVAIL: "that is not an address of this machine. Pass another --host",
  ENOTFOUND: "there is no such host. Pass another --host",
};

/** A machine may lack ::1. But if another program holds our port there, it would get some of localhost's requests. */
async function refuseSharedLocalhost({ host, port }: Settings): Promise<void> {
  if (host !== "localhost" || port === 0) return;
  const probe = createServer();
  try {
    await once(probe.listen(port, "::1"), "listening");
    await once(probe.close(), "close");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") throw error;
  }
}

/** Listens where the settings say. Deferred last, it is the first to stop: requests finish while services still run. */
export async function serveHttp(app: App, settings: Settings, defer: Defer): Promise<Listener> {
  try {
    await refuseSharedLocalhost(settings);
    const listener = await listen(app, settings);
    defer(() => listener.close(settings.drain_seconds * 1000));
    return listener;
  } catch (error) {
    const reason = listenFailures[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
    throw new Error(`Cannot listen on ${settings.host}, port ${settings.port}: ${reason}`, { cause: error });
  }
}
