import { createClient } from "@scipfed/client";
import type { Command } from "commander";
import { nearbyRepo, readWorkspace, withKnownId } from "../checkout/workspace.ts";
import { connectionOf } from "../remote/connect.ts";
import { addConnectionFlags } from "../remote/remote-command.ts";
import { version } from "../version.ts";

export function addMcpCommand(program: Command): void {
  const command = program.command("mcp").description("serve coding agents over standard input and output");
  addConnectionFlags(command).action(async () => {
    const { serveMcpOnStdio } = await import("@scipfed/mcp/stdio");
    const { clientInCheckout } = await import("../query/checkout-client.ts");
    const workspace = await readWorkspace(process.cwd(), process.env);
    // An agent outlives the local server, which may start later, or again with another port and token.
    serveMcpOnStdio(version, async (signal) => {
      const client = createClient({ ...(await connectionOf(command, process.env)), signal, timeoutMs: 50_000 });
      const known = await withKnownId(client, workspace);
      return { client: clientInCheckout(client, known), nearRepo: nearbyRepo(known) };
    });
  });
}
