import { afterAll, expect, test } from "vitest";
import { commandFor, runCli } from "../support/cli.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { startStub } from "../support/loopback.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

/* A relay adds gaps to a real server's replies, so that these tests cover reasons that only later servers give. */

const server = await startServer();
const lib = (descriptors) => symbolsOf("lib")("lib.ts", descriptors);
await upload(server, "acme/lib", {
  "lib.ts": [def(lib("idle()."), 1), def(lib("busy()."), 2)],
  "use.ts": [1, 2, 3].map((line) => ref(lib("busy()."), line)),
});

const unresolved = { reason: "unresolved", repo_id: "acme/app", package: "lib", references: 9 };
const unknown = { reason: "eclipse\u001b[2J", repo_id: "acme/web" };
const warning = "May be incomplete: acme/app has 9 references into lib that resolve to nothing.";

const relay = await startStub(async ({ url, headers }) => {
  const asked = new URL(url, server.url);
  if (asked.pathname === "/v1/references") asked.searchParams.set("limit", "1");
  const response = await fetch(asked, { headers });
  if (!response.ok) return Response.json(await response.json(), { status: response.status });
  const { data, meta } = await response.json();
  const isLater = asked.searchParams.has("cursor");
  const gaps = isLater ? (meta.has_more ? [unknown] : undefined) : [unresolved];
  return Response.json({
    data,
    meta: /references|implementations|calls|impact/.test(asked.pathname) ? { ...meta, gaps } : meta,
  });
});
afterAll(() => relay.close().then(server.stop));
const scipfed = commandFor({ url: relay.url, token: server.token });

test.each([
  ["refs", "No reference was found, but there may be some."],
  ["implementations", "No implementation was found, but there may be some."],
  ["calls", "No call was found, but there may be some."],
  ["impact", "The impact is unknown: no use was found, but there may be some."],
])("%s does not say that there is nothing, and gives the gap", async (command, claim) => {
  const { code, stderr } = await scipfed([command, "idle"]);
  expect([code, stderr]).toEqual([3, `${claim}\n${warning}\n`]);
  expect(JSON.parse((await scipfed([command, "idle", "--format", "json"])).stdout).meta.gaps).toEqual([unresolved]);
});

test("without a gap there is no warning", async () => {
  expect((await commandFor(server)(["refs", "idle"])).stderr).toBe("Nothing refers to it.\n");
});

test("a list keeps the gaps of every page, and a reason that it does not know stays text", async () => {
  expect((await scipfed.json(["refs", "busy"])).meta.gaps).toEqual([unresolved, unknown]);
  expect((await scipfed(["refs", "busy"])).stderr).toBe(
    `${warning}\nMay be incomplete: the server reports eclipse\ufffd[2J in acme/web.\n`,
  );
});

test("a low risk is only a lower bound beside a gap", async () => {
  expect((await scipfed(["impact", "busy"])).stderr).toContain(`${warning}\nRisk low or higher: 3 direct uses`);
});

test("each MCP tool gives the gap under its heading", async () => {
  const tools = ["find_references", "find_implementations", "trace_calls", "assess_impact"];
  const hello = { protocolVersion: "2025-11-25", capabilities: {}, clientInfo: { name: "test", version: "1" } };
  const messages = [
    { id: "hello", method: "initialize", params: hello },
    ...tools.map((name) => ({ id: name, method: "tools/call", params: { name, arguments: { symbol: "idle" } } })),
    { id: "find_code", method: "tools/call", params: { name: "find_code", arguments: { question: "idle" } } },
  ];
  const { stdout } = await runCli(["mcp"], {
    env: { SCIPFED_URL: relay.url, SCIPFED_TOKEN: server.token },
    input: messages.map((message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`).join(""),
  });
  const replies = stdout.trimEnd().split("\n").map(JSON.parse);
  const linesOf = (tool) => replies.find(({ id }) => id === tool).result.content[0].text.split("\n");
  for (const tool of tools) expect(linesOf(tool).slice(1, 3)).toEqual([warning, "(none found, but there may be some)"]);
  expect(linesOf("assess_impact")[0]).toMatch(/^Risk low or higher:/);
  expect(linesOf("find_code").join("\n")).toContain(`  Callers: none found, but there may be some.\n    ${warning}\n`);
});
