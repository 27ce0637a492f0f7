import { afterAll, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, readerOf, setPrivacy, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

const lib = (descriptors, version = "1.0.0") => symbolsOf("lib", version)("src/lib.ts", descriptors);
const built = (descriptors) => symbolsOf("lib", "0.9.0")("dist/lib.d.ts", descriptors);
const app = (descriptors) => symbolsOf("app")("src/app.ts", descriptors);
const outside = symbolsOf("node")("events.d.ts", "Emitter#");

const library = [
  def(lib("Scaffold#"), 1, { signature: "class Scaffold", implements: [outside] }),
  def(lib("Scaffold#route()."), 2),
  def(lib("Server#"), 3, { signature: "class Server", implements: [lib("Scaffold#")] }),
  def(lib("Server#close()."), 4),
  def(lib("parse()."), 5),
  def(lib("Server#parse()."), 6),
  def(lib("Loop#"), 7, { implements: [lib("Pool#")] }),
  def(lib("Pool#"), 8, { implements: [lib("Loop#")] }),
];
await upload(server, "acme/lib", { "src/lib.ts": library });
await upload(
  server,
  "acme/lib",
  { "src/lib.ts": [...library, def(lib("preview()."), 9)] },
  { query: { branch: "next" } },
);
await upload(server, "acme/app", {
  "src/app.ts": [
    def(app("Site#"), 1, { signature: "class Site", implements: [built("Server#")] }),
    def(app("Site#close()."), 2, { implements: [built("Server#close().")], until: 4 }),
    ref(built("Scaffold#route()."), 3),
    def(app("route()."), 5),
    def(app("parse()."), 6),
  ],
});

const shown = ({ repo_id, symbol }) => `${repo_id} ${symbol.container}.${symbol.name}`;
const defined = async (query, asker = server) => (await get(asker, "/v1/definition", query)).definitions.map(shown);

test.each([
  [{ name: "Scaffold" }, "acme/lib lib.ts.Scaffold"],
  [{ name: "scaffold" }, "acme/lib lib.ts.Scaffold"],
  [{ name: " Server::close() " }, "acme/lib Server.close"],
  [{ name: "route" }, "acme/app app.ts.route"],
  [{ name: "route", kind: "method" }, "acme/lib Scaffold.route"],
  [{ name: "parse", repo: "acme/lib" }, "acme/lib lib.ts.parse"],
  [{ name: "app.parse" }, "acme/app app.ts.parse"],
  [{ name: "Server.route" }, "acme/lib Scaffold.route"],
  [{ name: "Site.route", repo: "acme/app", branch: "main" }, "acme/lib Scaffold.route"],
  [{ name: "preview", repo: "acme/lib", branch: "next" }, "acme/lib lib.ts.preview"],
  [{ name: lib("Server#close().") }, "acme/lib Server.close"],
])("%j is %s", async (query, expected) => {
  expect(await defined(query)).toEqual([expected]);
});

test.each(["definition", "hover", "references", "implementations", "supertypes", "calls", "impact"])(
  "/v1/%s answers for a name as it does for the symbol",
  async (route) => {
    const bySymbol = await get(server, `/v1/${route}`, { repo: "acme/lib", symbol: lib("Scaffold#route().") });
    expect(await get(server, `/v1/${route}`, { name: "Scaffold.route" })).toEqual(bySymbol);
  },
);

test("a name that several symbols have an equal claim to gets 409 with those that the token may see", async () => {
  const { status, error } = await tryGet(server, "/v1/references", { name: "parse" });
  expect([status, error.code]).toEqual([409, "ambiguous_name"]);
  expect(error.candidates.map(shown).sort()).toEqual([
    "acme/app app.ts.parse",
    "acme/lib Server.parse",
    "acme/lib lib.ts.parse",
  ]);

  const onlyApp = await readerOf(server, "acme/app");
  expect(await defined({ name: "parse" }, onlyApp)).toEqual(["acme/app app.ts.parse"]);
  expect((await tryGet(onlyApp, "/v1/definition", { name: "Site.route" })).status).toBe(404);
  expect((await tryGet(onlyApp, "/v1/definition", { name: "Scaffold" })).error.message).toBe(
    "No symbol is named Scaffold",
  );
  for (const route of ["definition", "names"]) {
    expect((await tryGet(onlyApp, `/v1/${route}`, { name: "parse", repo: "acme/lib" })).status).toBe(403);
  }
});

test("/v1/names prefers the repository nearby, takes a pattern, and says when a member is inherited", async () => {
  const near = await get(server, "/v1/names", { name: "parse", near: "acme/lib" });
  expect([near.ambiguous, near.candidates.length, shown(near.candidates[0])]).toEqual([
    false,
    3,
    "acme/lib lib.ts.parse",
  ]);
  expect((await get(server, "/v1/names", { name: "parse", repo: "*/app" })).candidates).toHaveLength(1);
  expect(await get(server, "/v1/names", { name: "Site.route" })).toMatchObject({ inherited: true, ambiguous: false });
});

test.each([
  [{ name: "Scafold" }, 404, "No symbol is named Scafold. Similar: Scaffold"],
  [{ name: "Server.missing" }, 404, "No symbol is named Server.missing"],
  [{ name: "parse", kind: "class" }, 404, "No symbol of the kind class is named parse"],
  [{ name: "parse", kind: "fucntion" }, 404, 'No known kind is called "fucntion". Did you mean function?'],
  [{ name: "preview" }, 404, "No symbol is named preview"],
  [{ name: "parse", repo: "acme/absent" }, 404, "No repository is called acme/absent"],
  [{ name: " " }, 400, "name is empty"],
  [{ name: "parse", symbol: lib("parse().") }, 400, "only one of name, symbol and path"],
  [{ name: "parse", branch: "next" }, 400, "need repo"],
  [{ symbol: lib("parse().") }, 400, "A repository id is required"],
])("%j is refused with %i", async (query, status, message) => {
  expect(await tryGet(server, "/v1/definition", query)).toMatchObject({
    status,
    error: { message: expect.stringContaining(message) },
  });
});

test("supertypes go up through other repositories, name what nobody defines, and end at a cycle", async () => {
  const above = async (name, depth?) =>
    (await get(server, "/v1/supertypes", { name, depth })).supertypes.map(
      (each) => `${each.depth} ${each.match} ${each.symbol.name} ${each.symbol.file_path}`,
    );
  expect(await above("Site")).toEqual(["1 declaration Server src/lib.ts"]);
  expect(await above("Site", 9)).toEqual([
    "1 declaration Server src/lib.ts",
    "2 exact Scaffold src/lib.ts",
    "3 exact Emitter undefined",
  ]);
  expect(await above("Site.close")).toEqual(["1 declaration close src/lib.ts"]);
  expect(await above("Loop", 9)).toEqual(["1 exact Pool src/lib.ts"]);
});

test("where paths are hidden, a name neither shows nor confirms a folder, and an alias is taken for a name", async () => {
  const hidden = (descriptors) => symbolsOf("vault")("payroll/keys.ts", descriptors);
  await upload(server, "acme/vault", {
    "payroll/keys.ts": [
      def(hidden("Lock#"), 1),
      def(hidden("Lock#turn()."), 2),
      def(hidden("Safe#"), 3, { implements: [hidden("Lock#")] }),
    ],
  });
  await setPrivacy(server, "acme/vault", { expose_paths: false });
  const { candidates } = await get(server, "/v1/names", { name: "Safe.turn" });
  expect(candidates.map(shown)).toEqual(["acme/vault Lock.turn"]);
  expect(JSON.stringify(candidates)).not.toContain("payroll");
  expect(await defined({ name: candidates[0].symbol.id, repo: "acme/vault" })).toEqual(["acme/vault Lock.turn"]);
  for (const guess of [(folder) => `${folder}.Lock`, (folder) => hidden("Lock#").replace("payroll", folder)]) {
    const [right, wrong] = await Promise.all(
      ["payroll", "pension"].map(async (folder) => {
        const { status, error } = await tryGet(server, "/v1/names", { name: guess(folder), repo: "acme/vault" });
        return [status, error?.message.replace(folder, "")];
      }),
    );
    expect(right).toEqual(wrong);
  }
});
