import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

export interface TestNats {
  url: string;
  port: number;
  /** Ends the server with SIGKILL. */
  kill(): Promise<void>;
  /** Deletes the store of a server that is down. */
  wipe(): Promise<void>;
  /** Starts it again on the same port. */
  start(): Promise<void>;
  /** Ends the server and deletes its store. */
  stop(): Promise<void>;
}

interface NatsOptions {
  args?: string[];
  env?: Record<string, string>;
  detached?: boolean;
}

/** Debian keeps it outside an ordinary user's PATH. */
export function findNatsServer(): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, "nats-server")).find(existsSync);
}

/** A real server with JetStream and default limits, on a free loopback port. */
export async function startNats(options: NatsOptions = {}): Promise<TestNats> {
  const { args = [], env = {}, detached } = options;
  const store = await mkdtemp(join(tmpdir(), "scipfed-nats-"));
  let port = -1;
  let server: ChildProcess | undefined;

  async function start(): Promise<void> {
    const program = findNatsServer();
    if (!program)
      throw new Error("nats-server is not in PATH. Install your system's package, or a release from nats.io.");
    const flags = [...args, "-js", "-sd", store, "-a", "127.0.0.1", "-p", String(port)];
    const child = spawn(program, flags, { env, detached, stdio: ["ignore", "ignore", "pipe"] });
    server = child;
    let output = "";
    await new Promise<void>((resolve, reject) => {
      child.once("error", reject).once("close", () => reject(new Error(`nats-server ended:\n${output}`)));
      child.stderr.on("data", (chunk: Buffer) => {
        if (!output.includes("Server is ready")) output += chunk;
        if (output.includes("Server is ready")) resolve();
      });
    });
    port = Number(/client connections on [\d.]+:(\d+)/.exec(output)?.[1]);
  }

  async function kill(): Promise<void> {
    if (server?.kill("SIGKILL")) await once(server, "exit");
  }

  const wipe = (): Promise<void> => rm(store, { recursive: true, force: true });
  await start();
  return { url: `nats://127.0.0.1:${port}`, port, kill, wipe, start, stop: () => kill().then(wipe) };
}

/** Servers that form one JetStream cluster on loopback. They are named n0, n1 and so on. */
export async function startNatsCluster(size: number, options: NatsOptions = {}): Promise<TestNats[]> {
  const holders = Array.from({ length: size }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(holders.map((holder) => once(holder, "listening")));
  const routes = holders.map((holder) => `nats://127.0.0.1:${(holder.address() as AddressInfo).port}`);
  await Promise.all(holders.map((holder) => once(holder.close(), "close")));
  return Promise.all(
    routes.map((route, at) => {
      const cluster = ["--name", `n${at}`, "--cluster_name", "test", "--cluster", route, "--routes", routes.join()];
      return startNats({ ...options, args: [...(options.args ?? []), ...cluster] });
    }),
  );
}
