import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { fixtureIndex, moneyId, shopId } from "../support/fixtures.ts";
import { initRepository } from "../support/git.ts";
import { upload } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(async () => {
  await server.stop();
  scratch.remove();
});
await upload(server, "acme/money", await fixtureIndex("money"));
await upload(server, "shop", await fixtureIndex("shop"));

const checkout = initRepository(join(scratch.path, "checkout"));
checkout.commit({ "README.md": "Nothing is defined here." });
const command = process.env.CKB_BIN;
const place = { cwd: checkout.path, env: { PATH: process.env.PATH, HOME: scratch.path, CKB_NO_UPDATE_CHECK: "1" } };
const ckb = async (...args) => (await promisify(execFile)(command, args, place)).stdout;

await ckb("init");
await ckb("federation", "create", "f");
await ckb("federation", "add-remote", "f", "s", "--url", server.url, "--token", server.token);

const synced = JSON.parse(await ckb("federation", "sync-remote", "f", "--json"));

test("the CKB client syncs our repositories", async () => {
  expect(synced).toEqual({ errors: null, success: 1, total: 1 });
  const status = JSON.parse(await ckb("federation", "status-remote", "f", "s", "--json"));
  expect(status).toMatchObject({ online: true, cached_repo_count: 2 });
});

test("its hybrid search returns our symbols, from repositories with and without a slash in the id", async () => {
  const client = new Client({ name: "test", version: "1" });
  const args = ["mcp", "--preset", "full"];
  await client.connect(new StdioClientTransport({ command, args, ...place, stderr: "ignore" }));
  onTestFinished(() => client.close());
  const call = { name: "federationSearchSymbolsHybrid", arguments: { federation: "f", query: "total" } };
  const { results, errors } = JSON.parse((await client.callTool(call)).content[0].text).data;
  const found = Object.fromEntries(results.map(({ symbol, repo_id }) => [symbol.id, { ...symbol, repo_id }]));
  expect([errors, results.length]).toEqual([null, 3]);
  expect(found[moneyId("src/money.ts", "allocate().(total)")]).toMatchObject({ repo_id: "acme/money" });
  expect(found[shopId("src/cart.ts", "Cart#subtotal().")]).toMatchObject({
    repo_id: "shop",
    name: "subtotal",
    kind: "method",
    file_path: "src/cart.ts",
    documentation: "The price of everything, before tax.",
  });
});
