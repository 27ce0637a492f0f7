import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { startRelay } from "../federation/relay.ts";
import { remoteEntry } from "../support/config.ts";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { initRepository } from "../support/git.ts";
import { get, tryGet, upload } from "../support/requests.ts";
import { makeScratch, runCli, startServer } from "../support/server.ts";
import { eventually, knowsOf } from "../support/waiting.ts";

/* CKB's own index server holds the library's user, and is this server's remote. */

const scratch = makeScratch();
const checkout = initRepository(join(scratch.path, "checkout"));
checkout.commit({ "README.md": "Nothing is defined here." });
const place = { cwd: checkout.path, env: { PATH: process.env.PATH, HOME: scratch.path, CKB_NO_UPDATE_CHECK: "1" } };
await promisify(execFile)(process.env.CKB_BIN, ["init"], place);
const config = join(scratch.path, "index.toml");
writeFileSync(config, `enabled = true\ndata_dir = "${join(scratch.path, "data")}"\n`);

// CKB does not say which port it was given, so it takes over one that has just been freed.
const { url, close } = await startRelay();
await close();
const flags = ["--index-config", config, "--auth-token", "ckb-key", "--host", "127.0.0.1", "--port", new URL(url).port];
const child = spawn(process.env.CKB_BIN, ["serve", "--index-server", ...flags], { ...place, stdio: "ignore" });
const exited = once(child, "exit");
const ckb = { url, token: "ckb-key", fetch: (path, init) => fetch(url + path, init) };
const server = await startServer({ toml: remoteEntry("ckb", ckb, { refresh_seconds: 0.5 }) });
afterAll(async () => {
  child.kill("SIGKILL");
  await Promise.all([exited, server.stop()]);
  scratch.remove();
});
await eventually(() => ckb.fetch("/health"));
await upload(ckb, "shop", await fixtureIndex("shop"), { headers: { authorization: "Bearer ckb-key" } });
await upload(server, "acme/money", await fixtureIndex("money"));
await knowsOf(server, "shop");
const status = async () => (await get(server, "/v1/remotes")).remotes[0];
await eventually(async () => expect(await status()).toMatchObject({ state: "ok" }));

const times = { repo: "acme/money", symbol: moneyId("src/money.ts", "Money#times().") };

test.each([
  ["/v1/search", { q: "times" }],
  ["/v1/references", times],
  ["/v1/calls", times],
  ["/v1/impact", times],
  ["/v1/unreferenced", { repo: "acme/money" }],
  ["/v1/dependencies", {}],
])("%s answers from this server and names CKB as missing", async (path, query) => {
  for (let round = 0; round < 4; round++) {
    const { status, meta } = await tryGet(server, path, query);
    expect([status, meta.incomplete.map(({ server }) => server)]).toEqual([200, ["ckb"]]);
  }
  expect(await status()).toMatchObject({ state: "ok", failures: 0 });
});

test("a read of CKB's repository says where it is and why it cannot be read, and so does doctor", async () => {
  const { error } = await tryGet(server, "/v1/outline", { repo: "shop", path: "src/tax.ts" });
  expect(error.message).toBe("shop is on the server ckb. It takes part in search only");
  expect((await runCli(["doctor"], { env: server.env })).stdout).toMatch(/warn +remote ckb.*name search alone/s);
});
