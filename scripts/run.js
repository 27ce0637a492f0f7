import { spawn } from "node:child_process";
import { constants } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * Passes this process's signals on to a child until it exits.
 * @param {import("node:child_process").ChildProcess} child
 * @returns {Promise<number>} Its exit code, as a shell would report it.
 */
export function supervise(child) {
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  const forward = (signal) => child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  return new Promise((resolve) => {
    child.on("error", (error) => {
      console.error(`error: cannot run ${child.spawnfile}: ${error.message}`);
      resolve(127);
    });
    child.on("close", (code, signal) => resolve(code ?? 128 + constants.signals[signal]));
  }).finally(() => {
    for (const signal of signals) process.off(signal, forward);
  });
}

/**
 * Runs npm, or a command that it installed, in the repository's root.
 * @param {string} name
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options] Its `env` is added to this process's.
 * @returns {Promise<number>} The exit code.
 */
export function runTool(name, args, options = {}) {
  const env = {
    ...process.env,
    PATH: `${join(root, "node_modules/.bin")}${delimiter}${process.env.PATH}`,
    TURBO_TELEMETRY_DISABLED: "1",
    DO_NOT_TRACK: "1",
    ...options.env,
  };
  return supervise(spawn(name, args, { cwd: root, stdio: "inherit", ...options, env }));
}
