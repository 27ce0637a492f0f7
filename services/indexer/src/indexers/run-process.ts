import { spawn } from "node:child_process";
import { once } from "node:events";

export interface ProcessOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  onOutput(text: string): void;
  /** Takes standard output, which then does not go to `onOutput`. */
  onStdout?(text: string): void;
}

/**
 * Runs a command without a shell, in a process group of its own, which is killed when the command ends or the signal
 * is aborted. Resolves with nothing on success and with how it ended otherwise. Rejects with the signal's reason.
 */
export async function runProcess(
  [program = "", ...args]: readonly string[],
  { cwd, env, signal, onOutput, onStdout = onOutput }: ProcessOptions,
): Promise<string | undefined> {
  signal?.throwIfAborted();
  const child = spawn(program, args, { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  child.stdout.setEncoding("utf8").on("data", onStdout);
  child.stderr.setEncoding("utf8").on("data", onOutput);
  const closed = new Promise((resolve) => child.once("close", resolve));

  function killGroup(): void {
    try {
      if (child.pid) process.kill(-child.pid, "SIGKILL");
    } catch {
      // The group is already empty.
    }
  }
  signal?.addEventListener("abort", killGroup);
  process.once("exit", killGroup);
  try {
    const [code, killedBy] = await once(child, "exit");
    killGroup();
    // A daemon that left the group may hold the pipes open for ever.
    const patience = setTimeout(() => [child.stdout, child.stderr].map((pipe) => pipe.destroy()), 2000);
    await closed;
    clearTimeout(patience);
    signal?.throwIfAborted();
    if (killedBy) return `was ended by ${killedBy}`;
    return code === 0 ? undefined : `exited with status ${code}`;
  } catch (error) {
    signal?.throwIfAborted();
    return `could not be started (${(error as NodeJS.ErrnoException).code})`;
  } finally {
    signal?.removeEventListener("abort", killGroup);
    process.off("exit", killGroup);
  }
}

export interface Captured {
  succeeded: boolean;
  stdout: string;
  stderr: string;
}

/** `runProcess` for a short command whose output is wanted whole. */
export async function captureProcess(
  command: readonly string[],
  { cwd, env, signal }: Omit<ProcessOptions, "onOutput" | "onStdout">,
): Promise<Captured> {
  let [stdout, stderr] = ["", ""];
  const failure = await runProcess(command, {
    cwd,
    env,
    signal,
    onStdout(text) {
      stdout += text;
    },
    onOutput(text) {
      stderr += text;
    },
  });
  return { succeeded: failure === undefined, stdout, stderr };
}
