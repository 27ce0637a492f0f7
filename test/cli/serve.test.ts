import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createConnection, createServer } from "node:net";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { createTestDatabase } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { makeScratch, runCli, startServer } from "../support/server.ts";

const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));
const loopbacks = hasIpv6 ? ["127.0.0.1", "::1"] : ["127.0.0.1"];

async function serve(options) {
  const server = await startServer(options);
  onTestFinished(server.stop);
  return server;
}

async function sharedDatabase(options) {
  const database = await createTestDatabase(options);
  onTestFinished(database.drop);
  return database;
}

function scratch() {
  const { path, remove } = makeScratch();
  onTestFinished(remove);
  return path;
}

async function statusWith(server, token) {
  return (await fetch(`${server.url}/v1/tokens`, { headers: { authorization: `Bearer ${token}` } })).status;
}

const localFile = (server) => join(server.dataDir, "local.json");
const localToken = (server) => JSON.parse(readFileSync(localFile(server), "utf8")).token;

test("the admin token is shown at the first start only, with a link and a command, and is not kept", async () => {
  const database = await sharedDatabase({ empty: true });
  const first = await serve({ database, args: ["--index-server"] });
  expect(first.stdout()).toContain(`${first.url}/#token=${first.token}\n`);
  expect(first.stdout()).toContain(`curl -H "Authorization: Bearer ${first.token}"`);
  expect(await statusWith(first, first.token)).toBe(200);
  expect(first.stderr() + readFileSync(localFile(first))).not.toContain(first.token);
  await first.stop();

  const second = await serve({ database });
  expect(await statusWith(second, first.token)).toBe(200);
  expect(second.output()).not.toMatch(/scipfed_\w{64}/);
});

test("local.json lets this user in while the server runs, and its token dies with the server", async () => {
  const options = { database: await sharedDatabase(), dataDir: join(scratch(), "it's here") };
  const first = await serve(options);
  const old = localToken(first);
  expect(statSync(localFile(first)).mode & 0o777).toBe(0o600);
  expect(await statusWith(first, old)).toBe(200);
  await first.kill();

  const second = await serve(options);
  expect(await statusWith(second, old)).toBe(401);
  const header = second.stdout().match(/curl -H (".*") \\/)[1];
  const pasted = execFileSync("sh", ["-c", `printf %s ${header}`], { encoding: "utf8" });
  expect(pasted).toBe(`Authorization: Bearer ${localToken(second)}`);
  await second.stop();
  expect(existsSync(localFile(second))).toBe(false);
});

test("another program's local.json is left alone, and the server runs without one", async () => {
  const dataDir = join(scratch(), "data");
  mkdirSync(dataDir);
  writeFileSync(join(dataDir, "local.json"), '{"url": "theirs", "token": "theirs"}');
  const server = await serve({ dataDir });
  expect((await server.fetch("/ready")).status).toBe(200);
  expect((await server.stop()).stderr).toContain("is left alone");
  expect(localToken(server)).toBe("theirs");
});

test("--auth-token is an admin token that is never printed, and logs are JSON lines", async () => {
  const server = await serve({ args: ["--auth-token", "chosen-by-the-operator"] });
  expect(await statusWith(server, "chosen-by-the-operator")).toBe(200);
  const { code, stdout, stderr } = await server.stop();
  expect(stdout + stderr).not.toMatch(/chosen-by|Admin token/);
  const messages = stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).msg);
  expect(messages).toEqual(expect.arrayContaining(["Listening", "Shutting down", "Stopped"]));
  expect(code).toBe(0);
});

test("localhost answers on every loopback address that the machine has", async () => {
  const server = await serve({ args: ["--host", "LocalHost"] });
  for (const address of loopbacks) {
    const host = address === "::1" ? "[::1]" : address;
    expect((await fetch(`${server.url.replace("localhost", host)}/health`)).status).toBe(200);
  }
});

test.each(["SIGTERM", "SIGINT"])("on %s, sent twice as npm does, a request under way is finished", async (signal) => {
  const server = await serve();
  const body = JSON.stringify({ name: "late", scopes: ["read"] });
  const socket = createConnection(new URL(server.url).port, "127.0.0.1").setEncoding("utf8");
  const headers = `Authorization: Bearer ${server.token}\r\nContent-Length: ${body.length}\r\nExpect: 100-continue`;
  socket.write(`POST /v1/tokens HTTP/1.1\r\nHost: test\r\nContent-Type: application/json\r\n${headers}\r\n\r\n`);
  await once(socket, "data");
  process.kill(server.pid, signal);
  process.kill(server.pid, signal);
  await expect.poll(server.stderr).toContain("Shutting down");
  socket.write(body);
  expect((await once(socket, "data"))[0]).toMatch(/^HTTP\/1.1 201/);
  socket.end();
  await expect.poll(server.stderr).toContain("Stopped");
});

test.each(loopbacks)("a port in use on %s is a plain error, and does not use up the admin token", async (address) => {
  const database = await sharedDatabase();
  const holder = createServer().listen(0, address);
  await once(holder, "listening");
  onTestFinished(() => void holder.close());
  const { port } = holder.address();
  const env = { SCIPFED_DATABASE_URL: database.url, SCIPFED_LOG_LEVEL: "error" };
  expect(await runCli(["serve", "--port", String(port)], { env })).toEqual({
    code: 1,
    stdout: "",
    stderr: `error: Cannot listen on localhost, port ${port}: the port is in use. Stop what holds it, or pass another --port\n`,
  });
  expect((await serve({ database })).token).not.toBe("");
});

test("ingest and index-server start at once on one empty database, and one of them shows the token", async () => {
  const database = await sharedDatabase({ empty: true });
  const toml = `database.replica_url = ${JSON.stringify(database.url)}`;
  const servers = await Promise.all(["ingest", "index-server"].map((command) => serve({ command, database, toml })));
  expect(servers.filter((server) => server.stdout().includes("Admin token"))).toHaveLength(1);
  for (const server of servers) {
    const ready = await (await server.fetch("/ready")).json();
    expect(ready).toMatchObject({ status: "ready", checks: { database: true } });
    expect(existsSync(server.dataDir)).toBe(false);
  }
});

test.each([
  [["serve", "--prot", "1"], "unknown option '--prot'"],
  [["serve", "--port", "http"], "--port: port must be a number"],
  [["serve", "--auth-token", ""], "--auth-token: auth.token must"],
  [["serve", "--index-config", "absent.toml"], "there is no such file"],
  [["ingest"], "set SCIPFED_DATABASE_URL"],
  [["sreve"], "Did you mean serve?"],
])("%j is a usage error with no stack trace", async (args, message) => {
  const { code, stdout, stderr } = await runCli(args);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a database out of reach is named without its password", async () => {
  const env = { SCIPFED_DATABASE_URL: `postgres://app:hunter2@localhost/db?host=${scratch()}` };
  const { code, stderr } = await runCli(["serve", "--port", "0"], { env });
  expect(code).toBe(1);
  expect(stderr).toMatch(/^error: Cannot connect to PostgreSQL at postgres:\/\/app:\*\*\*@localhost\/db.*ENOENT/);
});
