import { reportFailure } from "./failure.ts";
import { proxiedFetch } from "./outgoing/proxied-fetch.ts";
import { createProgram } from "./program.ts";

// A reader that has seen enough, as `head` has, is no failure, and a closed log or terminal must not take a server down.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE" && error.code !== "EIO") throw error;
  });
}

// Every outgoing request uses this one: those of commands, remotes, webhooks and OIDC.
globalThis.fetch = proxiedFetch(process.env);

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error, process.env);
}
