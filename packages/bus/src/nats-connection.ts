import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createConnection, isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type ConnectionOptions, connect, credsAuthenticator, type NatsConnection } from "nats";
import type { BusLog } from "./bus.ts";

/** The `[nats]` section of the settings. */
export interface NatsOptions {
  /** One or more servers, comma-separated. `tls://` insists on TLS; `user:password@` or `token@` signs in. */
  url: string;
  user?: string;
  password?: string;
  token?: string;
  credentials_file?: string;
  ca_file?: string;
  cert_file?: string;
  key_file?: string;
  replicas?: number;
  /** Where replies are sent. Workers have their own, so that permissions can keep them from reading the servers'. */
  inboxPrefix?: string;
}

const retryMs = 500;
const connectTimeoutMs = 3000;

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/**
 * Connects, and connects again whenever the connection ends, until the signal is aborted. Each connection starts from
 * nothing, so nothing is assumed about what the server remembers, and rotated credential files are read anew.
 */
export async function keepConnected(
  options: NatsOptions,
  log: BusLog,
  signal: AbortSignal,
  onConnect: (connection: NatsConnection) => void,
): Promise<void> {
  let lastReason: string | undefined;
  while (!signal.aborted) {
    try {
      const connection = await connectToAny(options, signal);
      if (signal.aborted) return await connection.close();
      log.info({ server: connection.getServer() }, "Connected to NATS");
      lastReason = undefined;
      onConnect(connection);
      throw (await connection.closed()) ?? new Error("The connection was closed");
    } catch (error) {
      const reason = reasonOf(error);
      if (reason !== lastReason && !signal.aborted) log.warn({ reason }, "NATS is out of reach; trying again");
      lastReason = reason;
    }
    await pause(signal);
  }
}

/** Waits before another try, or until the signal is aborted. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await sleep(retryMs, undefined, { signal }).catch(() => {});
}

/** Tries the servers in the order listed. */
async function connectToAny(options: NatsOptions, signal: AbortSignal): Promise<NatsConnection> {
  const urls = options.url.split(",").map((url) => new URL(url.includes("://") ? url.trim() : `nats://${url.trim()}`));
  let failure: unknown;
  for (const server of urls) {
    try {
      await awaitGreeting(server, signal);
      return await connect(await connectionOptions(options, urls, server));
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, "");

/** The client never closes a socket on which it timed out, which would pile up and keep the process from exiting. */
async function awaitGreeting(server: URL, signal: AbortSignal): Promise<void> {
  const socket = createConnection({
    host: hostOf(server),
    port: Number(server.port || 4222),
    timeout: connectTimeoutMs,
  });
  const giveUp = (): void => void socket.destroy(new Error(`${server.host} does not answer as NATS does`));
  try {
    await once(socket.once("timeout", giveUp).once("end", giveUp), "data", { signal });
  } catch (error) {
    throw error instanceof AggregateError ? error.errors[0] : error;
  } finally {
    socket.on("error", () => {}).destroy();
  }
}

async function connectionOptions(options: NatsOptions, urls: URL[], server: URL): Promise<ConnectionOptions> {
  const signedIn = urls.find((url) => url.username);
  const name = signedIn && decodeURIComponent(signedIn.username);
  const password = signedIn?.password ? decodeURIComponent(signedIn.password) : options.password;
  const { ca_file: caFile, cert_file: certFile, key_file: keyFile, credentials_file: credentials } = options;
  const secure = caFile || certFile || urls.some((url) => url.protocol === "tls:");
  // Unless told the host, the client checks an address's certificate against the name localhost.
  const host = hostOf(server);
  const tls = { caFile, certFile, keyFile, host, servername: isIP(host) ? "" : host };
  return {
    servers: server.host,
    // Its own resolver asks DNS first, and so overrules the hosts file.
    resolve: false,
    name: "scipfed",
    user: options.user ?? (password && name),
    pass: password,
    token: options.token ?? (password ? undefined : name),
    ...(credentials && { authenticator: credsAuthenticator(await readFile(credentials)) }),
    ...(secure && { tls }),
    ...(options.inboxPrefix && { inboxPrefix: options.inboxPrefix }),
    reconnect: false,
    // Only the servers that the operator listed are ever dialled.
    ignoreClusterUpdates: true,
    timeout: connectTimeoutMs,
    pingInterval: 4000,
    maxPingOut: 2,
  };
}
