import type { CheckoutAnswers, CheckoutReport } from "@scipfed/checkout";
import type { Client } from "@scipfed/client";
import { countingColumnsIn, editorEncoding } from "@scipfed/client/navigation";
import { type PositionEncodingName, positionEncodings } from "@scipfed/protocol/plain";
import { type Command, InvalidArgumentError, Option } from "commander";
import { readWorkspace, type Workspace, withKnownId } from "../checkout/workspace.ts";
import { exitCodes, type Outcome } from "../exit-codes.ts";
import { addSettingsFlags, formatOption } from "../settings-flags.ts";
import { classifyError } from "./classify-error.ts";
import { connect } from "./connect.ts";

export interface Invocation<Flags, Format = "human" | "json"> {
  client: Client;
  command: Command;
  args: string[];
  flags: Flags & { format: Format };
  env: NodeJS.ProcessEnv;
  cwd: string;
  /** The working folder's checkout, under the id that the server knows it by. It is read once. */
  knownWorkspace(): Promise<Workspace>;
  /** Which snapshot of the checkout's repository the answers so far have come from, if any has. */
  report(): Promise<CheckoutReport | undefined>;
}

export interface Help {
  examples: string[];
  /** The exit codes that are particular to the command. */
  outcomes?: Outcome[];
  /** Stands in for the action under `--dry-run`, which needs no server. */
  dryRun?(command: Command): Promise<void>;
  /** The values of `--format` beyond human and json. */
  formats?: string[];
}

export function addConnectionFlags(command: Command): Command {
  command
    .option(
      "--server <url>",
      "the server (default: $SCIPFED_URL, else that of scipfed login, else the one running on this machine)",
    )
    .option(
      "--token <token>",
      "an API token (default: $SCIPFED_TOKEN, else that of scipfed login; the local server needs none)",
    );
  return addSettingsFlags(command);
}

/** For a command that takes or prints `path:line:col`. */
export function positionEncodingOption(): Option {
  return new Option("--position-encoding <unit>", "what columns count: bytes, UTF-16 units or characters")
    .choices(positionEncodings)
    .default(editorEncoding);
}

/** With `--branch` or `--commit`, positions are those of the snapshot that is named. */
async function answersIn(client: Client, workspace: Workspace, command: Command): Promise<CheckoutAnswers> {
  const { BaselineFinder, Checkout, CheckoutAnswers } = await import("@scipfed/checkout");
  const { top, git, repo } = workspace;
  const { branch, commit } = command.opts<{ branch?: string; commit?: string }>();
  const checkout = git && !branch && !commit ? await Checkout.open(top, git) : undefined;
  return new CheckoutAnswers(client, { top, repo, finder: checkout && new BaselineFinder(checkout) });
}

/** Finishes a command that talks to a server: the flags that all of them take, the end of its help, and its action. */
export function remoteAction<Flags>(
  command: Command,
  { examples, outcomes = [], dryRun, formats }: Help,
  load: () => Promise<(invocation: Invocation<Flags>) => Promise<void>>,
): void {
  const codes = [...new Set<Outcome>(["failed", "usage", "denied", "unreachable", ...outcomes])]
    .map((outcome) => `  ${exitCodes[outcome].code}  ${exitCodes[outcome].meaning}`)
    .sort();
  const help = ["", "Examples:", ...examples.map((line) => `  scipfed ${line}`), "", "Exit codes:", ...codes];
  addConnectionFlags(command.addOption(formatOption(formats)))
    .addHelpText("after", help.join("\n"))
    .action(async () => {
      try {
        if (dryRun && command.opts().dryRun) return await dryRun(command);
        // One after the other, so that when both would fail the message is always the same.
        const run = await load();
        const plain = await connect(command, process.env);
        let workspace: Promise<Workspace> | undefined;
        const knownWorkspace = (): Promise<Workspace> => {
          workspace ??= readWorkspace(process.cwd(), process.env).then((found) => withKnownId(plain, found));
          return workspace;
        };
        const { positionEncoding } = command.opts<{ positionEncoding?: PositionEncodingName }>();
        const answers = positionEncoding && (await answersIn(plain, await knownWorkspace(), command));
        const client = answers ? countingColumnsIn(answers.client, positionEncoding) : plain;
        const report = async (): Promise<CheckoutReport | undefined> => answers?.report();
        const flags = command.opts() as Invocation<Flags>["flags"];
        const [args, env, cwd] = [command.args, process.env, process.cwd()];
        await run({ client, command, args, flags, env, cwd, knownWorkspace, report });
      } catch (error) {
        throw classifyError(error);
      }
    });
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/** An unset variable in a script must not quietly mean the default. */
export function notBlank(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It is empty.");
  return text.trim();
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, notBlank(text)];
}
