import { afterAll, expect, onTestFinished, test } from "vitest";
import { uploadBrokenLinks } from "../support/broken-links.ts";
import { commandFor } from "../support/cli.ts";
import { startStub } from "../support/loopback.ts";
import { get, setPrivacy } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);
await uploadBrokenLinks(server);
const scipfed = commandFor(server);
const links = async (...args) => (await scipfed(["links", "--repo", "acme/app", ...args])).stdout.trimEnd().split("\n");

const report = (example) => [
  "lib 1.0.0, from acme/lib: 1 of 3 references resolves.",
  expect.stringMatching(/^ {2}Likely cause: .*another version/),
  expect.stringMatching(/^ {2}Remedy: Upload/),
  example,
  "whole 1.0.0, from acme/whole: 1 of 1 reference resolves.",
  expect.stringMatching(/^No repository that you can read provides 12 packages \(12 references\): (outside\d, ){8}…$/),
];

test("links gives the cause and the remedy, and one line for all that nobody provides", async () => {
  expect(await links()).toEqual(report("  app/main.ts:3:1: [acme/app] dropped, 2 unresolved references"));
  expect((await links("--all")).filter((line) => line.startsWith("outside"))).toHaveLength(12);
  expect(await scipfed.json(["links", "--repo", "acme/app"])).toMatchObject(
    await get(server, "/v1/links", { repo: "acme/app" }),
  );
});

test("the MCP tool gives the same", async () => {
  const call = {
    jsonrpc: "2.0",
    id: 1,
    method: "tools/call",
    params: { name: "check_links", arguments: { repo: "acme/app" } },
  };
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  const body = await (await server.fetch("/mcp", { method: "POST", headers, body: JSON.stringify(call) })).text();
  const { result } = JSON.parse(body.slice(body.indexOf("{")));
  expect(result.content[0].text.split("\n").slice(1, -1)).toEqual(
    report("  acme/app app/main.ts:3:1 dropped, 2 unresolved references"),
  );
});

test.each([
  [["--repo", "acme/app", "--limit", "1"], 0, "more packages than these 1"],
  [["--repo", "acme/whole"], 3, "has no reference into another package"],
  [["--repo", "acme/absent"], 3, "No repository is called acme/absent"],
  [["--repo", "acme/app", "--branch", "absent"], 3, "branch"],
  [[], 2, "Name the repository"],
])("links %j exits with %i", async (args, code, message) => {
  expect(await scipfed(["links", ...args])).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test("a server without the route is said to be too old", async () => {
  const error = { code: "not_found", message: "No such route" };
  const old = await startStub(async () => Response.json({ data: null, error }, { status: 404 }));
  onTestFinished(old.close);
  expect(await commandFor({ url: old.url, token: "t" })(["links", "--repo", "acme/app"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("too old to report link health"),
  });
});

test("where privacy hides packages and paths, the counts remain", async () => {
  await setPrivacy(server, "acme/app", { expose_paths: false });
  const lines = await links();
  expect(lines[0]).toBe("(hidden package), from acme/lib: 1 of 3 references resolves.");
  expect(lines[3]).toMatch(/^ {2}main\.ts:3:1: .* \(in file_\w+\)$/);
  expect(lines.at(-1)).toBe("No repository that you can read provides 12 packages (12 references)");
});
