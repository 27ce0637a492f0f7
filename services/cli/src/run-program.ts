import { Command } from "commander";
import { reportFailure } from "./failure.ts";
import { proxiedFetch } from "./outgoing/proxied-fetch.ts";
import { version } from "./version.ts";

/** `scipfed` before any command is added. */
export function emptyProgram(): Command {
  return new Command("scipfed")
    .description("A distributed server for SCIP code indexes")
    .version(version)
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
}

/** Runs the command that the process's arguments name, and sets the exit code. */
export async function runProgram(program: Command): Promise<void> {
  // A reader that has seen enough, as `head` has, is no failure, and a closed log or terminal must not take a server down.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE" && error.code !== "EIO") throw error;
    });
  }

  // Remotes, webhooks, OIDC and every request that needs a proxy use this one.
  globalThis.fetch = proxiedFetch(process.env);

  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = reportFailure(error, process.env);
  }
}
