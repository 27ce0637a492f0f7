import { resolve } from "node:path";
import { isRepoId } from "@scipfed/protocol/plain";
import { type Command, InvalidArgumentError } from "commander";
import { connectionOf } from "../remote/connect.ts";
import { addConnectionFlags } from "../remote/remote-command.ts";
import { version } from "../version.ts";

type Checkouts = [repo: string, folder: string][];

function withCheckout(text: string, earlier: Checkouts = []): Checkouts {
  const [, repo = "", folder = ""] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!isRepoId(repo))
    throw new InvalidArgumentError("Give a repository id and its folder, as in acme/money=~/src/money.");
  // A shell leaves a tilde after the equals sign as it is, and the language server expands it.
  return [...earlier, [repo, folder.startsWith("~") ? folder : resolve(folder)]];
}

export function addLspCommand(program: Command): void {
  const command = program
    .command("lsp")
    .description("serve editors over standard input and output, by the Language Server Protocol")
    .option("--other-repositories-only", "leave out results in the repository of the file that is asked about")
    .option("--checkout <repo=folder>", "open a repository's results in your own checkout; may repeat", withCheckout)
    .option("--stdio", "changes nothing; generic clients add it")
    .option("--clientProcessId <pid>", "exit when this process ends; generic clients add it");
  addConnectionFlags(command).action(async () => {
    const { serveLspOnStdio } = await import("@scipfed/lsp");
    const { otherRepositoriesOnly, checkout = [] } = command.opts<{
      otherRepositoriesOnly?: true;
      checkout?: Checkouts;
    }>();
    serveLspOnStdio({
      version,
      env: process.env,
      flags: { otherRepositoriesOnly, checkouts: Object.fromEntries(checkout) },
      connect: () => connectionOf(command, process.env),
    });
  });
}
