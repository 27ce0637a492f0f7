import type { Command } from "commander";
import { addSettingsFlags, formatOption } from "../settings-flags.ts";

const actions = (): Promise<typeof import("../admin/tokens.ts")> => import("../admin/tokens.ts");

const keyIdHelp = "the token's id, as token list shows it";

/** Both `--repos a,b` and `--repos a --repos b`. */
function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())].filter(Boolean);
}

export function addTokenCommand(program: Command): void {
  const token = program.command("token").description("manage API tokens, whether or not the server is running");
  const add = (name: string, description: string): Command =>
    addSettingsFlags(token.command(name)).description(description).addOption(formatOption());

  add("create", "make a token, and show it once")
    .requiredOption("--name <name>", "what it is for")
    .requiredOption("--scopes <scopes>", "read, write or admin; each includes those before it", commaList)
    .option("--repos <patterns>", "comma-separated, such as 'acme/*' (default: every repository)", commaList)
    .option("--expires <when>", "such as 30d, 1h or 2027-12-31 (default: never)")
    .option("--rate-limit <per-minute>", "requests a minute (default: the server's)")
    .action(async (_flags, command: Command) => (await actions()).create(command));

  add("list", "list tokens, without their secrets")
    .option("--show-revoked", "include revoked tokens")
    .action(async (_flags, command: Command) => (await actions()).list(command));

  add("revoke", "stop a token and its JWTs from working")
    .argument("<key-id>", keyIdHelp)
    .action(async (keyId: string, _flags, command: Command) => (await actions()).revoke(command, keyId));

  add("rotate", "give a token a new secret; the old one stops working")
    .argument("<key-id>", keyIdHelp)
    .action(async (keyId: string, _flags, command: Command) => (await actions()).rotate(command, keyId));
}
