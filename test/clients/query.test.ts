import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deserializeSCIP } from "@c4312/scip";
import { afterAll, describe, expect, test } from "vitest";
import { commandFor, makeScratch, runCli } from "../support/cli.ts";
import { fixtureFiles, fixtureIndex, moneyId } from "../support/fixtures.ts";
import { initRepository } from "../support/git.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { startStub } from "../support/loopback.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const scipfed = commandFor(server);

for (const name of ["money", "shop"]) await upload(server, `acme/${name}`, await fixtureIndex(name, { source: true }));
const shop = initRepository(join(scratch.path, "shop"));
shop.git("remote", "add", "origin", "git@git.example.invalid:acme/shop.git");
shop.commit(fixtureFiles("shop"));

async function lines(args, options) {
  const { code, stdout, stderr } = await scipfed(args, options);
  expect(code, stderr).toBe(0);
  return stdout.trimEnd().split("\n");
}

const plus = "src/money.ts:28:3: [acme/money] method Money.plus  (method) plus(other: Money): Money";

describe("results are path:line:col lines", () => {
  test("search by meaning says that it went by words where the server has no model", async () => {
    const { code, stdout, stderr } = await scipfed(["search", "--semantic", "banker"]);
    expect([code, stdout]).toEqual([0, expect.stringContaining("class HalfEven")]);
    expect(stderr).toBe("Search by meaning is off on this server, so this was searched by words alone.\n");
  });

  test("search puts the best first", async () => {
    expect((await lines(["search", "plus"]))[0]).toBe(plus);
    expect(await lines(["search", "--text", "--repo", "acme/m*", "banker"])).toEqual([
      expect.stringContaining("class HalfEven"),
    ]);
  });

  test.each([
    [["plus"]],
    [["Money.plus"]],
    [[moneyId("src/money.ts", "Money#plus().")]],
    [["src/tax.ts:14:14", "--repo", "acme/shop"]],
    [["src/money.ts:28", "--repo", "acme/money"]],
  ])("def %j", async (args) => {
    expect(await lines(["def", ...args])).toEqual([plus]);
  });

  test("refs crosses repositories, and shows the checkout's files from the working folder", async () => {
    expect(await lines(["refs", "tax.ts:14:14"], { cwd: join(shop.path, "src") })).toEqual(
      expect.arrayContaining([
        "tax.ts:14:14: [acme/shop] call  return net.plus(net.times(vatRate, new InCustomersFavour()));",
        "src/money.ts:42:47: [acme/money] call  for (const amount of amounts) total = total.plus(amount);",
      ]),
    );
  });

  test("def --type goes to the type that a declaration spells", async () => {
    expect(await lines(["def", "--type", "src/money.ts:28:8", "--repo", "acme/money"])).toEqual([
      expect.stringContaining("[acme/money] class Money"),
    ]);
  });

  test("implementations lists them in every repository, and says when it was cut", async () => {
    expect(await lines(["implementations", "Rounding"])).toEqual(
      expect.arrayContaining([
        expect.stringContaining("src/rounding.ts:8:14: [acme/money] class HalfUp"),
        expect.stringContaining("[acme/shop] class InCustomersFavour"),
      ]),
    );
    expect((await scipfed(["implementations", "Rounding", "--limit", "1"])).stderr).toContain("more than these 1");
  });

  test("calls walks callers and callees", async () => {
    expect(await lines(["calls", "withTax", "--depth", "2"])).toEqual([
      "src/checkout.ts:7:17: [acme/shop] checkout -> withTax",
      "src/main.ts:7:10: [acme/shop] main -> checkout (depth 2)",
    ]);
    expect(await lines(["calls", "--callees", "withTax"])).toContain(
      "src/tax.ts:14:14: [acme/shop] withTax -> Money.plus",
    );
  });

  test("impact lists files and tests, for a symbol or for changed files", async () => {
    const { stdout, stderr } = await scipfed(["impact", "formatMoney"]);
    expect(stdout).toMatch(/^src\/checkout\.ts:1:10: \[acme\/shop\] depth 1, .*, uses formatMoney$/m);
    expect(stdout).toMatch(/^test\/money\.spec\.ts:1:20: \[acme\/money\] test, depth 1, /m);
    expect(stderr).toMatch(/^Risk \w+: .* in 2 repositories\.$/m);
    const byFile = await scipfed(["impact", "--file", "src/tax.ts", "README.md"], { cwd: shop.path });
    expect(byFile).toMatchObject({ code: 0, stderr: expect.stringContaining("Not in the index: README.md") });
    expect(byFile.stdout).toContain("src/checkout.ts:3:10: [acme/shop] depth 1");
  });
});

describe("a member named by a type that does not declare it", async () => {
  const id = symbolsOf("zoo");
  const type = (name, line, parent) =>
    def(id("a.ts", `${name}#`), line, { implements: parent ? [id("a.ts", `${parent}#`)] : [] });
  const method = (name, line) => def(id("a.ts", `${name}().`), line);
  const occurrences = [
    ...[type("Place", 1), method("Place#unlock", 2), method("Place#sweep", 3)],
    ...[type("Park", 4, "Place"), method("Park#unlock", 5)],
    ...[type("Zoo", 6, "Park"), method("Zoo#feed", 7)],
    ...[type("Kiosk", 8), method("Kiosk#unlock", 9), method("Kiosk#restock", 10)],
  ];
  await upload(server, "zoo", buildIndex({ "a.ts": occurrences }));

  test.each([
    ["Zoo.unlock", "a.ts:5:1: [zoo] method Park.unlock\n", "Zoo.unlock is inherited from Park.unlock.\n"],
    ["Park.sweep", "a.ts:3:1: [zoo] method Place.sweep\n", "Park.sweep is inherited from Place.sweep.\n"],
    ["Zoo.sweep", "a.ts:3:1: [zoo] method Place.sweep\n", "Zoo.sweep is inherited from Place.sweep.\n"],
    ["Zoo.Feed", "a.ts:7:1: [zoo] method Zoo.feed\n", ""],
    ["zoo.restock", "a.ts:10:1: [zoo] method Kiosk.restock\n", ""],
  ])("def %s", async (name, stdout, stderr) => {
    expect(await scipfed(["def", name])).toEqual({ code: 0, stdout, stderr });
  });

  test("is not taken from a package that has the type's name in lower case", async () => {
    const stderr = expect.stringContaining("No symbol is named Zoo.restock. Similar: Kiosk.restock");
    expect(await scipfed(["def", "Zoo.restock"])).toEqual({ code: 3, stdout: "", stderr });
  });
});

test("a limit cuts the list and says so", async () => {
  const { references, truncated } = await scipfed.json(["refs", "Money", "--limit", "2"]);
  expect([references.length, truncated]).toEqual([2, true]);
  expect((await scipfed(["refs", "Money", "--limit", "2"])).stderr).toContain("There are more than these 2");
});

test("repos lists what matches, and the local server needs no address or token", async () => {
  const { stdout } = await runCli(["repos", "acme/s*"], { env: { SCIPFED_DATA_DIR: server.dataDir } });
  expect(stdout).toMatch(/^REPOSITORY .*\nacme\/shop +main +c1 +4 +\d+ +typescript +\d{4}-\d\d-\d\d +fresh\n$/);
});

test("doctor reports the running server's access where its own settings say otherwise", async () => {
  const { stdout } = await runCli(["doctor", "--data-dir", server.dataDir, "--auth-token", "secret"]);
  expect(stdout).toMatch(
    /^warn +access +On the running server: Every request needs a token\n +With these settings: Reads/m,
  );
});

test("export writes the checkout's repository as a SCIP file", async () => {
  const output = join(scratch.path, "shop.scip");
  await scipfed.json(["export", "-o", output], { cwd: shop.path });
  const { documents } = deserializeSCIP(readFileSync(output));
  const sources = Object.entries(fixtureFiles("shop")).filter(([path]) => path.endsWith(".ts"));
  expect(documents.map(({ relativePath, text }) => [relativePath, text])).toEqual(sources);
});

test.each([
  [["search", "zzzzzz"], 3, "No symbol matches"],
  [["search", "--text", "plus", "--repo", "acme/monee"], 3, "No repository that you can read matches acme/monee"],
  [["search", "--semantic", "--text", "a"], 2, "cannot be used with"],
  [["def", "formatMone"], 3, "Similar: formatMoney"],
  [["refs", "formatLegacy"], 3, "Nothing refers to it"],
  [["refs", "round"], 6, "src/tax.ts:5:3: [acme/shop] method InCustomersFavour.round"],
  [["def", "a.ts:1:1", "--repo", "absent"], 3, "repo_not_found"],
  [["def", "src/tax.ts:1:1"], 2, "Give it with --repo"],
  [["impact"], 2, "either a target or --file"],
  [["impact", "--file"], 3, "--file lists no changed files"],
  [["impact", "--repo", "acme/shop", "--file", "tax.ts"], 3, "unknown: the index of acme/shop has none of these files"],
  [["impact", "--repo", "acme/shop", "--file", "src/main.ts", "a.md"], 3, "uses what src/main.ts defines"],
  [["calls", "sum", "--depth", "11"], 2, "from 1 to 10"],
  [["repos", "--token", "wrong"], 4, "invalid_token"],
])("%j exits with %i", async (args, code, text) => {
  expect(await scipfed(args)).toEqual({ code, stdout: "", stderr: expect.stringContaining(text) });
});

test("the local server's token is not sent to another server, and one that does not answer exits with 5", async () => {
  const seen = new Set();
  const other = await startStub(async ({ headers }) => void seen.add(headers.authorization));
  const result = await runCli(["repos", "--server", other.url], { env: { SCIPFED_DATA_DIR: server.dataDir } });
  await other.close();
  expect([result.code, [...seen]]).toEqual([5, [undefined]]);
});

test("a server that cannot look up names is called too old, and that is not taken for no result", async () => {
  const noRoute = { data: null, error: { code: "not_found", message: "No such route" } };
  const released = await startStub(async ({ url, headers }) =>
    url.startsWith("/v1/names") ? Response.json(noRoute, { status: 404 }) : fetch(server.url + url, { headers }),
  );
  const ask = commandFor({ url: released.url, token: server.token });
  const byName = await ask(["refs", "Money.plus"]);
  const byId = await ask(["def", moneyId("src/money.ts", "Money#plus().")], { cwd: shop.path });
  const byPosition = await ask(["def", "src/money.ts:28", "--repo", "acme/money"]);
  await released.close();
  expect([byName.code, byName.stderr]).toEqual([1, expect.stringContaining("too old to look up names")]);
  for (const { stdout, stderr } of [byId, byPosition]) expect(stdout, stderr).toContain(plus);
});

describe("terminal escapes in an index", async () => {
  const evil = "\x1b]0;title\x07\x1b[2J\x9b31m\u202e\r\nforged";
  const [path, name] = [`evil${evil}.ts`, `trap${evil}`];
  const id = symbolsOf("evil");
  const [trap, caller] = [id(path, `\`${name}\`().`), id(path, `\`bait${evil}\`().`)];
  const occurrences = [
    def(trap, 1, { signature: evil, docs: evil }),
    def(caller, 2, { until: 3 }),
    ref(trap, 3, { width: 1 }),
  ];
  const text = "x\ny\nx() \x1b[2J\n";
  const other = [def(id("b.ts", "b()."), 1, { until: 2 }), ref(trap, 2), ref(trap, 2)];
  const index = (more = {}) =>
    buildIndex({ [path]: { occurrences, text, language: "\x1b[2Jts" }, [`b${path}`]: other, ...more });
  await upload(server, "evil", index());
  const steering = /(?!\n)[\p{Cc}\u202e]|^forged/mu;

  test.each(
    [
      [["search", "trap"]],
      [["def", trap]],
      [["refs", trap]],
      [["calls", trap]],
      [["impact", trap]],
      [["def", "tra"]],
      [["repos"]],
      [["upload", "-", "--repo", "evil-copy"]],
      [["verify", "-", "--repo", "evil"]],
    ].map(([args]) => ({ args, command: args[0] })),
  )("do not reach the output of $command", async ({ args }) => {
    const { stdout, stderr } = await scipfed(args, { input: index({ [`c${path}`]: [] }) });
    expect(stdout + stderr).toContain("\ufffd");
    expect(stdout + stderr).not.toMatch(steering);
  });

  test("are escaped in JSON, which keeps the value", async () => {
    const { stdout } = await scipfed(["def", trap, "--format", "json"]);
    expect(stdout).not.toMatch(steering);
    expect(JSON.parse(stdout).definitions[0].symbol).toMatchObject({ id: trap, file_path: path });
  });
});
