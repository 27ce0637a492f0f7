import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const repositoryRoot = fileURLToPath(new URL("../..", import.meta.url));
export const cliPath = join(repositoryRoot, "services/cli/bin/scipfed.js");

export interface CliOptions {
  /** Added to an environment that has none of the developer's own scipfed or CI settings. */
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Written to standard input, which is then closed. */
  input?: string | Buffer;
  /** Another build of the command. */
  program?: string;
}

export interface CliResult {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface CliProcess {
  child: ChildProcess;
  /** What it has written so far. */
  written: { stdout: string; stderr: string };
  exited: Promise<CliResult>;
}

/** A temporary folder that the embedded PostgreSQL's user can enter, so that root's data stays inside it. */
export function makeScratch(): { path: string; remove(): void } {
  const path = mkdtempSync(join(tmpdir(), "scipfed-test-"));
  chmodSync(path, 0o711);
  return { path, remove: () => rmSync(path, { recursive: true, force: true, maxRetries: 5 }) };
}

/** Without `XDG_CONFIG_HOME`, a command keeps its logins under the `HOME` that the test gives it. */
export function cleanEnvironment(): NodeJS.ProcessEnv {
  const foreign = /^(SCIPFED_|CKB_|GITHUB_|GITLAB_|ACTIONS_|XDG_CONFIG_HOME$|CI$|CI_|FORCE_COLOR$|NODE_ENV$)/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name)));
}

/** These save the tests a third of a start. They would cost a query its compiled code, and the benchmark runs without them. */
function quickStart([command]: string[]): string[] {
  const isQuery = /^(search|def|refs|implementations|calls|impact|links|unreferenced|repos|remotes)$/.test(command);
  return process.env.VITEST && !isQuery ? ["--min-semi-space-size=16", "--liftoff-only"] : [];
}

/** Starts the built command. Its home is an empty folder that is removed when it exits, unless `env` names one. */
export function spawnCli(args: string[], { env, cwd, input, program = cliPath }: CliOptions = {}): CliProcess {
  const home = makeScratch();
  // The tests start hundreds of servers, and time none of their uploads.
  const warmUp = process.env.VITEST && ["serve", "ingest"].includes(args[0]) && { SCIPFED_WARM_UP: "false" };
  const child = spawn(process.execPath, [...quickStart(args), program, ...args], {
    cwd: cwd ?? home.path,
    // Tests stay on loopback, and Node takes longer to load a bundle of certificates than to start.
    env: { ...cleanEnvironment(), NODE_EXTRA_CA_CERTS: undefined, HOME: home.path, ...warmUp, ...env },
  });
  const written = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      written[stream] += text;
    });
  }
  // A command may exit without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const exited = once(child, "close").then(([code]) => ({ code, ...written }));
  return { child, written, exited: exited.finally(home.remove) };
}

/** Runs the built command to its end. A non-zero exit is a result, not an error. */
export function runCli(args: string[], options: CliOptions = {}): Promise<CliResult> {
  return spawnCli(args, options).exited;
}

/** Runs the command against a server, as a user elsewhere would: with only its address and a token. */
export function commandFor(server: { url: string; token: string }) {
  const run = (args: string[], options: CliOptions = {}) =>
    runCli(args, { ...options, env: { SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token, ...options.env } });
  /** What `--format json` prints. Throws if the command fails. */
  async function json(args: string[], options?: CliOptions) {
    const { code, stdout, stderr } = await run([...args, "--format", "json"], options);
    if (code !== 0) throw new Error(`scipfed ${args.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
    return JSON.parse(stdout);
  }
  return Object.assign(run, { json });
}
