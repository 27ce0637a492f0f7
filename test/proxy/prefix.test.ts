import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { createClient } from "@scipfed/client";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { makeScratch, runCli, startServer } from "../support/server.ts";
import { prefixedWays } from "./support.ts";

const server = await startServer();
const scratch = makeScratch();
const index = join(scratch.path, "index.scip");
writeFileSync(index, await fixtureIndex("money"));
afterAll(() => server.stop().then(scratch.remove));
const headers = { authorization: `Bearer ${server.token}` };

describe.each(Object.keys(prefixedWays))("under a prefix, behind %s", async (way) => {
  const front = await prefixedWays[way](server);
  afterAll(front.stop);
  const url = `${front.url}/scipfed`;
  const env = { SCIPFED_URL: `${url}/`, SCIPFED_TOKEN: server.token };

  test("the command uploads, and finds a definition", async () => {
    const flags = ["--repo", "acme/money", "--branch", "main", "--commit", "c1"];
    expect(await runCli(["upload", index, ...flags], { env })).toMatchObject({ code: 0 });
    expect((await runCli(["def", "Money.plus"], { env })).stdout).toContain("src/money.ts:28:3");
  });

  test("an id in the path arrives whole", async () => {
    const id = moneyId("src/money.ts", "Money#plus().");
    const client = createClient({ url, token: server.token });
    const { data } = await client.get("/index/repos/{repo}/symbols/{id}", { repo: "acme/money", id });
    expect(JSON.stringify(data)).toContain(id);
  });

  test("a queued upload's Location keeps the prefix", async () => {
    const init = { method: "POST", body: await fixtureIndex("shop"), headers: { ...headers, prefer: "respond-async" } };
    const queued = await fetch(`${url}/index/repos/acme/shop/upload`, init);
    const location = new URL(queued.headers.get("location"), url).href;
    expect(location).toBe(`${url}/v1/uploads/${(await queued.json()).data.upload_id}`);
  });

  test("MCP answers over HTTP and over stdio", async () => {
    const params = { name: "find_definition", arguments: { symbol: "Money.plus" } };
    const client = new Client({ name: "test", version: "1" }, { versionNegotiation: { mode: { pin: "2026-07-28" } } });
    await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit: { headers } }));
    onTestFinished(() => client.close());
    expect((await client.callTool(params)).content[0].text).toContain("src/money.ts:28:3");
    const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
    expect((await runCli(["mcp"], { env, input })).stdout).toContain("src/money.ts:28:3");
  });
});
