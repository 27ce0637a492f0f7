import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTestDatabase, type TestDatabase } from "@scipfed/store/testing";
import { type CliProcess, type CliResult, makeScratch, spawnCli } from "./cli.ts";

export { makeScratch, repositoryRoot, runCli } from "./cli.ts";

/** Anything with a URL will do. `token` is where `startServer` keeps the admin token that the first server showed. */
type SharedDatabase = Pick<TestDatabase, "url"> & { token?: string };

export interface ServerOptions {
  command?: "serve" | "ingest" | "index-server" | "indexer";
  /** The configuration file's text. */
  toml?: string;
  env?: Record<string, string | undefined>;
  /** After `--host 127.0.0.1 --port 0`, which they can override. */
  args?: string[];
  /** One to share between servers and restarts, which the caller drops. Unset, the server has one of its own. */
  database?: SharedDatabase | "embedded";
  /** The caller removes it. Unset, the server has a temporary one. */
  dataDir?: string;
  /** Another build of the command. */
  program?: string;
}

export interface TestServer {
  url: string;
  /** The `--auth-token` or `SCIPFED_AUTH_TOKEN`, else the admin token made at first start, else empty. */
  token: string;
  pid: number;
  dataDir: string;
  /** The database that was made for this server, if none was passed. */
  database: TestDatabase | undefined;
  /** Points `runCli` at this server's database, data folder and configuration file. */
  env: Record<string, string | undefined>;
  /** Standard output, then standard error, so far. */
  output(): string;
  stdout(): string;
  stderr(): string;
  /** A request with the token, unless `init` has an Authorization header. */
  fetch(path: string, init?: RequestInit): Promise<Response>;
  /** Sends SIGTERM, waits, and removes what was made for the server. It may be called again, and after `kill`. */
  stop(): Promise<CliResult>;
  /** The same with SIGKILL. */
  kill(): Promise<CliResult>;
}

/** The start-up message is written in one piece, and its first line has the URL. */
function listeningUrl({ child, written, exited }: CliProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    child.stdout?.on("data", () => {
      const url = written.stdout.match(/listening on (http\S+)\n/)?.[1];
      if (url) resolve(url);
    });
    exited.then(({ code, stderr }) => reject(new Error(`The server exited with ${code}:\n${stderr}`)), reject);
  });
}

/** Runs the built command on a free port, and resolves once it serves. */
export async function startServer(options: ServerOptions = {}): Promise<TestServer> {
  const { command = "serve", args = [] } = options;
  const needsDatabase = !options.database && command !== "indexer" && !options.env?.SCIPFED_DATABASE_URL;
  const own = needsDatabase ? await createTestDatabase() : undefined;
  const shared: SharedDatabase | undefined = options.database === "embedded" ? undefined : (options.database ?? own);
  const scratch = makeScratch();
  const dataDir = options.dataDir ?? join(scratch.path, "data");
  const configFile = options.toml === undefined ? undefined : join(scratch.path, "scipfed.toml");
  if (configFile) writeFileSync(configFile, options.toml ?? "");
  const env: TestServer["env"] = {
    SCIPFED_DATA_DIR: dataDir,
    SCIPFED_DATABASE_URL: shared?.url,
    SCIPFED_CONFIG: configFile,
    ...options.env,
  };

  const running = spawnCli([command, "--host", "127.0.0.1", "--port", "0", ...args], { env, program: options.program });
  const { child, written } = running;
  let ended: Promise<CliResult> | undefined;
  function end(signal: NodeJS.Signals): Promise<CliResult> {
    child.kill(signal);
    ended ??= running.exited.finally(async () => {
      scratch.remove();
      await own?.drop();
    });
    return ended;
  }
  const url = await listeningUrl(running).catch(async (error) => {
    await end("SIGKILL");
    throw error;
  });

  const shown = written.stdout.match(/^Admin token.*\n +(\S+)/m)?.[1];
  if (shown && shared) shared.token = shown;
  const flagged = args.includes("--auth-token") ? args[args.indexOf("--auth-token") + 1] : undefined;
  const token = flagged ?? env.SCIPFED_AUTH_TOKEN ?? shown ?? shared?.token ?? "";
  return {
    url,
    token,
    pid: child.pid ?? 0,
    dataDir,
    database: own,
    env,
    output: () => written.stdout + written.stderr,
    stdout: () => written.stdout,
    stderr: () => written.stderr,
    fetch(path, init) {
      const headers = new Headers(init?.headers);
      if (token && !headers.has("authorization")) headers.set("authorization", `Bearer ${token}`);
      return fetch(url + path, { ...init, headers });
    },
    stop: () => end("SIGTERM"),
    kill: () => end("SIGKILL"),
  };
}
