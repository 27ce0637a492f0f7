import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { makeScratch, runCli } from "../support/cli.ts";

const scratch = makeScratch();
afterAll(scratch.remove);

function fileWith(toml) {
  const path = join(scratch.path, "scipfed.toml");
  writeFileSync(path, toml);
  return ["--index-config", path];
}

const secrets = `
[index_server.auth]
legacy_token = "hunter1"
static_keys = [{ id = "ci", token = "$CI_TOKEN", scopes = ["write"] }]
[nats]
url = "nats://worker:hunter2@127.0.0.1:4222"
[[webhooks]]
id = "chat"
url = "https://chat.example/hunter3"
headers = { Authorization = "hunter4" }`;
const env = { CI_TOKEN: "hunter5", CKB_AUTH_TOKEN: "hunter6", SCIPFED_DATABASE_URL: "postgres://app:hunter7@db/x" };

test("config show and config env print no secret, in either format", async () => {
  const commands = [["show", ...fileWith(secrets)], ["env"]];
  const results = await Promise.all(
    commands.flatMap((args) =>
      ["human", "json"].map((format) => runCli(["config", ...args, "--format", format], { env })),
    ),
  );
  for (const { code, stdout } of results) {
    expect([code, stdout]).toEqual([0, expect.stringContaining("postgres://app:***@db/x")]);
    expect(stdout).not.toContain("hunter");
  }
});

test("config show --diff has what the file, the environment and flags changed, and its TOML loads again", async () => {
  const args = ["config", "show", "--diff", "--cors-allow", "https://a.example, https://b.example"];
  const { stdout } = await runCli([...args, ...fileWith("max_page_size = 5\nport = 8080")], {
    env: { CKB_LOG_LEVEL: "warn" },
  });
  const again = await runCli(["config", "show", "--diff", "--format", "json", ...fileWith(stdout)]);
  expect(JSON.parse(again.stdout)).toEqual({
    max_page_size: 5,
    log: { level: "warn" },
    cors: { allow: ["https://a.example", "https://b.example"] },
  });
});

async function doctor(args, variables) {
  const { code, stdout } = await runCli(["doctor", "--format", "json", ...args], { env: variables });
  const byCheck = JSON.parse(stdout).checks.map(({ check, status, message }) => [check, `${status}: ${message}`]);
  return { code, ...Object.fromEntries(byCheck) };
}

test("doctor passes before the first start, and makes nothing", async () => {
  const dataDir = join(scratch.path, "new");
  expect(await doctor(["--data-dir", dataDir])).toMatchObject({
    code: 0,
    database: expect.stringMatching(/^ok: None/),
  });
  expect(existsSync(dataDir)).toBe(false);
});

test("doctor judges access by the flags that serve takes", async () => {
  const flags = ["--auth-token", "secret"];
  expect((await doctor(flags)).access).toBe("ok: Reads are open; writes need a token");
  expect((await doctor([...flags, "--host", "0.0.0.0"])).access).toMatch(/^warn: Reads need no token/);
});

test("doctor reports a mistyped key with its line", async () => {
  expect(await doctor(fileWith("\n[default_privacy]\nexpose_path = false"))).toEqual({
    code: 1,
    configuration: expect.stringMatching(/^fail: .*scipfed\.toml:3: unknown key .* did you mean expose_paths\?$/),
  });
});

test("doctor reports every fault in one run", async () => {
  const { db, url, drop } = await createTestDatabase();
  onTestFinished(drop);
  await db`insert into scipfed_migrations (position, hash) values (1000, 'later')`;
  const toml = 'auth.enabled = false\n[[repos]]\nid = "a"\npath = "absent"';
  const variables = {
    SCIPFED_DATABASE_URL: url,
    SCIPFED_DATABASE_REPLICA_URL: `postgres://localhost/db?host=${scratch.path}`,
    SCIPFED_NATS_URL: `nats://127.0.0.1:${await closedPort()}`,
  };
  expect(await doctor(fileWith(toml), variables)).toMatchObject({
    code: 1,
    database: expect.stringMatching(/^fail: .*newer scipfed/),
    replica: expect.stringMatching(/^fail: Cannot connect/),
    nats: expect.stringMatching(/^fail: Cannot use nats.*REFUSED/),
    access: expect.stringMatching(/^warn: Authentication is off/),
    repositories: expect.stringMatching(/^warn: a: .* does not exist/),
  });
});

async function closedPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  server.close();
  return port;
}
