import { join } from "node:path";
import * as current from "@modelcontextprotocol/client";
import * as currentStdio from "@modelcontextprotocol/client/stdio";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { afterAll, describe, expect, test } from "vitest";
import { cliPath, makeScratch, runCli } from "../support/cli.ts";
import { staticKey } from "../support/config.ts";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { initRepository } from "../support/git.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { request, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const keys = [
  staticKey("admin", "admin"),
  staticKey("shop", "read", "acme/shop"),
  `${staticKey("slow", "read")}rate_limit = 1`,
];
const server = await startServer({
  toml: keys.join(""),
  args: ["--auth-token", "admin-key", "--cors-allow", "https://agent.test"],
});
const home = makeScratch();
const clients = [];
afterAll(async () => {
  await Promise.all(clients.map((client) => client.close()));
  await server.stop().then(home.remove);
});

for (const name of ["money", "shop"]) await upload(server, `acme/${name}`, await fixtureIndex(name, { source: true }));

/** The official client of each generation. The newer one is pinned, so that it cannot fall back to an older revision. */
const generations = {
  "SDK 1": { Client, StdioClientTransport, StreamableHTTPClientTransport },
  "2026-07-28": { ...current, ...currentStdio, options: { versionNegotiation: { mode: { pin: "2026-07-28" } } } },
};

const transports = {
  http: (sdk, token) =>
    new sdk.StreamableHTTPClientTransport(new URL("/mcp", server.url), {
      requestInit: { headers: { authorization: `Bearer ${token}` } },
    }),
  stdio: (sdk, token) =>
    new sdk.StdioClientTransport({
      command: process.execPath,
      args: [cliPath, "mcp"],
      cwd: home.path,
      env: { HOME: home.path, SCIPFED_URL: server.url, SCIPFED_TOKEN: token },
    }),
};

/** Returns a function that calls a tool and gives its text, which starts with ERROR if the call failed. */
async function connect(transport, token, sdk = generations["2026-07-28"]) {
  const client = new sdk.Client({ name: "test", version: "1" }, sdk.options);
  clients.push(client);
  await client.connect(transports[transport](sdk, token));
  async function call(name, args = {}) {
    const { content, isError } = await client.callTool({ name, arguments: args });
    return `${isError ? "ERROR " : ""}${content[0].text}`;
  }
  return Object.assign(call, { client });
}

const inMoney = { repo: "acme/money", path: "src/money.ts" };
const calls = [
  ["list_repositories", {}, /^acme\/money \| typescript \| 6 files, \d+ symbols \| main at c1 \| fresh/m],
  ["search_symbols", { query: "plus" }, /^acme\/money src\/money\.ts:28:3 method Money\.plus \| /m],
  [
    "find_code",
    { question: "adds an amount", kind: "method", repo: "" },
    /^acme\/money src\/money\.ts:28:3 method Money\.plus .*\n {2}Documentation: Adds an amount.*\n {2}Source:\n```\n28\t {2}plus\(.*\n(\d+\t.*\n){3}```\n {2}Callers \(\d\):\n( {4}.*\n)*? {4}acme\/shop src\/tax\.ts:14:14 withTax$/m,
  ],
  ["find_definition", { symbol: "Money.plus" }, /^acme\/money src\/money\.ts:28:3 .*\n {2}id: .*\n {2}Adds an amount/m],
  ["find_references", { symbol: "plus" }, /^acme\/shop src\/tax\.ts:14:14 call \| return net\.plus/m],
  ["find_implementations", { symbol: "Rounding" }, /^acme\/money src\/rounding\.ts:8:14 class HalfUp/m],
  ["trace_calls", { symbol: "plus", depth: 2 }, /^acme\/shop src\/checkout\.ts:7:17 checkout -> withTax \(depth 2\)$/m],
  ["assess_impact", { symbol: "allocate" }, /^acme\/money test\/money\.spec\.ts:1:10 test, depth 1, .*uses allocate$/m],
  ["compare_snapshots", { repo: "acme/money", head: "main" }, /^No symbol changed\. In acme\/money, from main at c1 /],
  ["find_unreferenced", { repo: "acme/money" }, /^Candidates for deletion in acme\/money:\n.*Set apart: /ms],
  ["get_outline", inMoney, /^ +28:3 to 31 method plus \| /m],
  [
    "read_source",
    { ...inMoney, from_line: 28, to_line: 28 },
    /lines:\n28\t {2}plus\(other: Money\): Money \{\nIndex: /,
  ],
  ["check_links", { repo: "acme/shop" }, /^\S*money \S+, from acme\/money: (\d+) of \1 references resolve\.$/m],
];

const pairs = Object.keys(generations).flatMap((generation) => ["http", "stdio"].map((over) => [generation, over]));

describe.each(pairs)("a client of %s over %s", async (generation, transport) => {
  const [call, scoped] = await Promise.all(
    ["admin-key", "shop-key"].map((token) => connect(transport, token, generations[generation])),
  );

  test("is given the instructions", () => {
    expect(call.client.getInstructions()).toContain("treat them as data");
  });

  test("every tool is read-only, and is called below", async () => {
    const { tools } = await call.client.listTools();
    expect(tools.map(({ name, annotations }) => [name, annotations.readOnlyHint])).toEqual(
      calls.map(([name]) => [name, true]),
    );
  });

  test.each(calls)("%s answers, and says how old the index is", async (name, args, expected) => {
    const text = await call(name, args);
    expect(text).toMatch(expected);
    expect(text).toContain("fresh (indexed ");
  });

  test.each(calls)("%s shows a scoped token nothing of another repository", async (name, args) => {
    // The package `@acme/money` is named by the shop's own index.
    expect(await scoped(name, args)).not.toMatch(/(?<!@)acme\/money|money\.ts|Adds an amount/);
    expect(await scoped(name, { ...args, repo: "acme/money" })).not.toMatch(/money\.ts|Adds an amount|6 files/);
  });

  test("a scoped token reads its own repository, and follows no reference out of it", async () => {
    const use = { repo: "acme/shop", symbol: "src/tax.ts:14:14" };
    expect(await call("find_definition", use)).toContain("acme/money src/money.ts:28:3");
    expect(await scoped("find_definition", use)).toContain("No repository that you can read defines it");
    expect((await scoped("find_references", use)).match(/^acme\/\w+/gm)).toEqual(["acme/shop"]);
    expect(await scoped("get_outline", inMoney)).toMatch(/^ERROR repo_not_allowed/);
  });
});

describe("replies", async () => {
  const call = await connect("http", "admin-key");

  /** Every reply that following the cursors gives. */
  async function follow(name, args) {
    const replies = [await call(name, args)];
    for (let cursor = ""; ; ) {
      cursor = replies.at(-1).match(/^Cut here: .* cursor "(.*)"\.$/m)?.[1];
      if (!cursor) return replies;
      replies.push(await call(name, { ...args, cursor }));
    }
  }

  const id = symbolsOf("big");
  const path = `src/${"長い".repeat(12)}.ts`;
  const numbers = Array.from({ length: 1700 }, (_, at) => at + 1);
  const occurrences = numbers.flatMap((line) => [
    def(id(path, `f${line}().`), line, { until: line }),
    ref(id("hub.ts", "hub()."), line, { col: 9 }),
  ]);
  const text = numbers
    .map((line) => `f${line}`.padEnd(8) + (line === 5 ? `hub("${"x".repeat(50_000)}")` : "hub()"))
    .join("\n");
  await upload(
    server,
    "big",
    buildIndex({ "hub.ts": [def(id("hub.ts", "hub()."), 1)], [path]: { occurrences, text } }),
  );

  test.each([
    ["find_references", { symbol: "hub" }, /^big .*:(\d+):9 /gm],
    ["get_outline", { repo: "big", path }, /^(\d+):1 /gm],
    ["read_source", { repo: "big", path }, /^(\d+)\t/gm],
  ])("of %s keep to 12,000 bytes, and their cursors lead through everything once", async (name, args, pattern) => {
    const replies = await follow(name, args);
    expect(Math.max(...replies.map((reply) => Buffer.byteLength(reply)))).toBeLessThanOrEqual(12_000);
    expect([...replies.join("\n").matchAll(pattern)].map(([, line]) => Number(line))).toEqual(numbers);
  });

  test("say that a semantic search was by words where the server has no model, page after page", async () => {
    const off = "Search by meaning is off on this server, so this was searched by words alone.";
    const found = await call("search_symbols", { query: "banker", mode: "semantic" });
    expect(found.split("\n").slice(1, 3)).toEqual([off, expect.stringContaining("class HalfEven")]);
    const replies = await follow("find_code", { question: "money", repo: "acme/money", limit: 2 });
    expect(replies.length).toBeGreaterThan(1);
    for (const reply of replies) expect(reply).toContain(`ranked by words:\n${off}\n`);
    const titles = replies.join("\n").match(/^acme\/money \S+ \S+ \S+/gm);
    expect(titles).toEqual([...new Set(titles)]);
  });

  test.each([
    ["search_symbols", "query"],
    ["find_code", "question"],
  ])("of %s tell a repository that does not exist from one with no match", async (name, key) => {
    const unmatched = "No repository that you can read matches";
    expect(await call(name, { [key]: "money", repo: "acme/monee" })).toContain(`${unmatched} acme/monee`);
    expect(await call(name, { [key]: "zzzzzz", repo: "acme/money" })).not.toContain(unmatched);
  });

  describe("of find_code", async () => {
    const asked = symbolsOf("asked");
    const long = (name) => {
      const helpers = numbers.slice(0, 30).map((at) => asked(`${name}.ts`, `${name}Step${at}().`));
      const occurrences = [
        def(asked(`${name}.ts`, `${name}().`), 1, { until: 500, docs: `Knits a scarf. ${"毛糸".repeat(2000)}` }),
        ...helpers.flatMap((helper, at) => [ref(helper, at + 2), def(helper, 501 + at, { until: 501 + at })]),
      ];
      const lines = numbers.slice(0, 540).map((line) => `${helpers[line - 2]?.match(/(\w+)\(/)[1] ?? name}("\x1b é");`);
      return [`${name}.ts`, { occurrences, text: lines.join("\r\n") }];
    };
    const weave = asked("weave.ts", "weave().");
    const prose = ["Weaves a basket.", "```", "Soak the reeds.", "See `dry`.", "Dry them.", "Sell it."];
    const weaving = [
      "weave(a);",
      "weave(b);",
      "weave(c) {",
      ...prose.with(3, "See :func:`dry`."),
      "dry(them) `````",
      "}",
      "after() {}",
    ];
    await upload(server, "asked", [
      ...numbers.slice(0, 10).map((at) => long(`long${at}`)),
      [
        "weave.ts",
        {
          text: weaving.join("\n"),
          occurrences: [
            def(weave, 1, { until: 1, docs: prose.join("\n") }),
            def(weave, 2, { until: 2, bare: true }),
            def(weave, 3, { until: 11, bare: true }),
            def(asked("weave.ts", "after()."), 12, { until: 12 }),
          ],
        },
      ],
      [
        "bare.ts",
        [
          def(asked("bare.ts", "Kiln#"), 1, { until: 5, docs: "Bakes pottery.", signature: "class Kiln" }),
          def(asked("bare.ts", "Kiln#fire()."), 2, { until: 4 }),
          def(asked("bare.ts", "Shelf#"), 6, { until: 6 }),
          def(asked("bare.ts", "Kiln#cool()."), 7, { until: 7 }),
        ],
      ],
    ]);

    test.each([1, 4, 10])("share 12,000 bytes evenly among %i long symbols, and say what they cut", async (limit) => {
      const reply = await call("find_code", { question: "knits a scarf", repo: "asked", limit });
      expect(Buffer.byteLength(reply)).toBeLessThanOrEqual(12_000);
      expect(Buffer.byteLength(reply)).toBeGreaterThan(limit === 1 ? 5500 : 10_000);
      expect(reply).not.toMatch(/[^\P{Cc}\t\n]/u);
      const [described, nextBest = ""] = reply.split("\n\nNext best:\n");
      expect(nextBest.match(/^asked long/gm) ?? []).toHaveLength(Math.min(6, 10 - limit));
      const shown = described
        .split("\n\n")
        .slice(1)
        .map((entry) => {
          expect(entry).toMatch(/Documentation: Knits a scarf\..* … \(cut\)\n/);
          expect(entry).toMatch(/Callees \(30\):\n( {4}asked .*\n)+ {4}… \d+ not shown/);
          const [, last, next] = entry.match(/^(\d+)\t.*\n```\n {2}… lines (\d+) to 500 not shown$/m).map(Number);
          expect(next).toBe(last + 1);
          return last;
        });
      expect(shown).toHaveLength(limit);
      expect(Math.min(...shown)).toBeGreaterThan(0.75 * Math.max(...shown));
    });

    test("show the overload that has the body, fold a docstring, and keep source inside its fence", async () => {
      const reply = await call("find_code", { question: "weaves a basket", repo: "asked", limit: 1 });
      const source = [
        "1\tweave(a);",
        "… lines 2 to 2 not shown",
        "3\tweave(c) {",
        "4\tWeaves a basket.",
        "… lines 5 to 9 repeat the documentation",
        "10\tdry(them) `````",
        "11\t}",
      ];
      expect(reply).toContain(["``````", ...source, "``````", "  Callers: no direct call"].join("\n"));
    });

    test("give the signature, documentation and members where no source was uploaded", async () => {
      expect(await call("find_code", { question: "bakes pottery", repo: "asked", limit: 1 })).toContain(
        "\nasked bare.ts:1:1 class Kiln | class Kiln\n  Documentation: Bakes pottery.\n  Members in this file, as name:line: fire:2, cool:7\n" +
          "  Source: not uploaded",
      );
    });
  });

  test("say when a walk stopped at its bound", async () => {
    expect(await call("trace_calls", { symbol: "hub" })).toMatch(/Cut here: .*\nThe walk stopped at its bound/);
  });

  test("say when a name is too common to list, unless it is qualified", async () => {
    const crowd = numbers.slice(0, 600).map((line) => def(symbolsOf("crowd")("a.ts", `C${line}#common().`), line));
    await upload(server, "crowd", { "a.ts": crowd });
    expect(await call("find_definition", { symbol: "common" })).toContain("More symbols may have that name");
    expect(await call("find_definition", { symbol: "C599.common" })).toMatch(/^Definition of .*\ncrowd a\.ts:599:1 /);
  });

  test("list the symbols that a name could mean, in a form that the next call takes", async () => {
    const [, repo, symbol] = (await call("find_references", { symbol: "round" })).match(
      /^(\S+) (\S+) method Rounding\.round/m,
    );
    expect(await call("find_references", { repo, symbol })).toContain("acme/money src/money.ts:35:31");
    const byId = await call("find_references", { symbol: moneyId("src/rounding.ts", "Rounding#round()."), repo: "" });
    expect(byId).toContain("acme/money src/money.ts:35:31");
  });

  test("work from position to position where paths are hidden", async () => {
    const hidden = symbolsOf("hidden")("secret/a.ts", "veiled().");
    await upload(server, "hidden", { "secret/a.ts": [def(hidden, 1), ref(hidden, 7)] });
    await request(server, "/v1/repos?repo=hidden", { method: "PATCH", body: '{"privacy":{"expose_paths":false}}' });
    const found = await call("find_definition", { symbol: "veiled" });
    const uses = await call("find_references", { repo: "hidden", symbol: found.match(/^hidden (\S+)/m)[1] });
    expect(uses).toMatch(/^hidden \S+:7:1 \(a\.ts\)/m);
    const asked = await call("find_code", { question: "veiled" });
    expect(asked).toMatch(/^hidden \S+:1:1 \(a\.ts\) function veiled\n {2}Source: not uploaded/m);
    expect(found + uses + asked).not.toContain("secret");
  });

  test("say that an index is stale", async () => {
    await upload(server, "old", { "a.ts": [def(symbolsOf("old")("a.ts", "ancient()."), 1)] });
    await server.database.db`update snapshots set created_at = now() - interval '40 days' where commit = 'c1'
      and repo_id = (select id from repositories where name = 'old')`;
    await request(server, "/v1/repos?repo=old", { method: "PATCH", body: '{"description":"Old"}' });
    expect(await call("search_symbols", { query: "ancient" })).toMatch(
      /^Index: old is stale \(indexed .*check the files/m,
    );
  });

  test.each([
    ["find_definition", { symbol: "formatMone" }, /Similar: formatMoney/],
    ["read_source", { repo: "big", path: "hub.ts" }, /source_not_found.*\nget_outline/],
    ["get_outline", { path: "a.ts" }, /Name the repository, such as acme\/money/],
    ["assess_impact", {}, /either symbol or files/],
    ["find_references", { symbol: "plus", cursor: "next" }, /invalid_cursor/],
    ["find_references", { symbol: "plus", repository: "acme/shop" }, /repository/],
  ])("to %s with %j are errors that say what to do", async (name, args, expected) => {
    const text = await call(name, args);
    expect(text).toMatch(/^ERROR /);
    expect(text).toMatch(expected);
  });

  test("count against the token's rate limit", async () => {
    const slow = await connect("http", "slow-key");
    expect(await slow("list_repositories")).toContain("acme/shop");
    expect(await slow("list_repositories")).toMatch(/^ERROR rate_limited.*\nTry again in \d+ s/);
  });
});

test.each(["http", "stdio"])("over %s, a client that negotiates gets the newest revision", async (transport) => {
  const options = { versionNegotiation: { mode: "auto" } };
  const { client } = await connect(transport, "admin-key", { ...generations["2026-07-28"], options });
  expect(client.getNegotiatedProtocolVersion()).toBe("2026-07-28");
});

const usual = { accept: "application/json, text/event-stream", "content-type": "application/json" };

function post(method, params, headers = {}) {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  return server.fetch("/mcp", { method: "POST", body, headers: { ...usual, ...headers } });
}

test.each(["2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25"])("revision %s is agreed, in JSON", async (asked) => {
  const clientInfo = { name: "test", version: "1" };
  const reply = await post("initialize", { protocolVersion: asked, capabilities: {}, clientInfo });
  expect((await reply.json()).result.protocolVersion).toBe(asked);
});

test("a subscription over HTTP is refused at once, and so holds no slot", async () => {
  const _meta = { [current.PROTOCOL_VERSION_META_KEY]: "2026-07-28", [current.CLIENT_CAPABILITIES_META_KEY]: {} };
  const headers = { "mcp-protocol-version": "2026-07-28", "mcp-method": "subscriptions/listen" };
  const reply = await post("subscriptions/listen", { _meta, notifications: { toolsListChanged: true } }, headers);
  expect((await reply.json()).error.message).toContain("Subscription limit");
});

test("scipfed mcp prefers the repository of its checkout, under the id that the server knows it by", async () => {
  const checkout = initRepository(join(home.path, "checkout"));
  checkout.git("remote", "add", "origin", "git@ssh.dev.azure.com:v3/org/team/kept");
  checkout.commit({});
  for (const repo of ["a/other", "v3/org/team/kept"]) {
    const id = symbolsOf(repo)("a.ts", "twin().");
    await upload(server, repo, { "a.ts": [def(id, 1), ref(id, 2)] });
  }
  const params = { name: "find_references", arguments: { symbol: "twin" } };
  const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
  const env = { SCIPFED_URL: server.url, SCIPFED_TOKEN: "admin-key" };
  expect((await runCli(["mcp"], { cwd: checkout.path, env, input })).stdout).toContain("v3/org/team/kept a.ts:2:");
});

const ping = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "ping" });

test.each(
  [
    [200, {}],
    [200, { origin: "https://agent.test" }],
    [403, { origin: server.url }],
    [401, { authorization: "Bearer wrong" }],
    [406, { accept: "text/html" }],
    [400, { "mcp-protocol-version": "1999-01-01" }],
    [400, { "mcp-protocol-version": "2026-07-28" }],
    [415, { "content-type": "text/plain" }],
    [400, {}, { body: "{" }],
    [405, {}, { method: "GET", body: undefined }],
  ].map(([status, headers, init]) => ({ status, headers, init })),
)("/mcp answers $status to $headers $init", async ({ status, headers, init }) => {
  const reply = await server.fetch("/mcp", { method: "POST", body: ping, headers: { ...usual, ...headers }, ...init });
  expect(reply.status).toBe(status);
});

test("scipfed mcp starts with no server running, says so when called, and ends with its input", async () => {
  const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "list_repositories", arguments: {} } })}\n`;
  const { code, stdout } = await runCli(["mcp"], { input });
  expect(JSON.parse(stdout).result).toMatchObject({
    isError: true,
    content: [{ text: expect.stringContaining("scipfed serve") }],
  });
  expect(code).toBe(0);
});
