import { existsSync, mkdtempSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readLogins } from "../../services/cli/src/login/stored-logins.ts";
import { createProgram } from "../../services/cli/src/program.ts";
import { connectionOf } from "../../services/cli/src/remote/connect.ts";
import { runCli } from "../support/cli.ts";
import { writeFiles } from "../support/git.ts";
import { makeScratch, startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));

function homeWith(content?: string | Buffer) {
  const HOME = mkdtempSync(join(scratch.path, "home-"));
  if (content !== undefined) writeFiles(HOME, { ".config/scipfed/logins.json": content });
  return { HOME, SCIPFED_DATA_DIR: undefined };
}

test("a token is checked, kept for its owner alone, used without any setting, and forgotten", async () => {
  const env = { ...homeWith(), XDG_CONFIG_HOME: join(scratch.path, "settings") };
  const path = join(scratch.path, "settings/scipfed/logins.json");
  const refused = await runCli(["login", server.url], { env, input: "wrong\n" });
  expect([refused.code, existsSync(path)]).toEqual([4, false]);

  const accepted = await runCli(["login", `${server.url}/`], { env, input: `\ufeff${server.token}\r\n` });
  expect(accepted.stdout).toContain(`Logged in to ${server.url} as `);
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual({ logins: [{ url: server.url, token: server.token }] });
  expect([statSync(path).mode & 0o777, readdirSync(dirname(path))]).toEqual([0o600, ["logins.json"]]);

  const [used, listed] = await Promise.all([runCli(["repos"], { env }), runCli(["login", "--list"], { env })]);
  expect(used.stderr).toContain("No repositories yet");
  expect(listed.stdout).toBe(`${server.url}  (default)\n`);
  expect(JSON.stringify([accepted, listed])).not.toContain(server.token);

  expect([(await runCli(["logout"], { env })).code, existsSync(path)]).toEqual([0, false]);
});

const [one, two, other] = ["http://127.0.0.1:1/one", "http://127.0.0.1:2", "http://127.0.0.1:1"];
const stored = JSON.stringify(
  {
    logins: [
      { url: one, token: "first" },
      { url: two, token: "second" },
    ],
  },
  null,
  2,
);

async function connection(flags: string[], env: Record<string, string | undefined>) {
  const command = createProgram().commands.find((each) => each.name() === "repos");
  command.parseOptions(flags);
  const { url, token } = await connectionOf(command, env);
  return { url, token };
}

const noLocalServer = ["--data-dir", scratch.path];

test.each([
  ["nothing", [], {}, { url: one, token: "first" }],
  ["a stored server", [...noLocalServer, "--server", `${two}/`], {}, { url: two, token: "second" }],
  ["another path on a stored host", noLocalServer, { SCIPFED_URL: other }, { url: other, token: undefined }],
  ["a token in a variable", [], { SCIPFED_TOKEN: "given" }, { url: one, token: "given" }],
  ["a token in a flag", ["--token", "given"], { SCIPFED_URL: two }, { url: two, token: "given" }],
])("with two logins and %s, a stored token goes only to its own server", async (_, flags, env, expected) => {
  expect(await connection(flags, { ...homeWith(stored), ...env })).toEqual(expected);
});

test("naming a data folder means the server that runs on it, whatever is stored", async () => {
  await expect(connection(noLocalServer, homeWith(stored))).rejects.toThrow("No server is running here");
});

test.each([
  ["a byte-order mark and CRLF", `\ufeff${stored.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${stored}`, "utf16le")],
  ["spaces and a last slash", stored.replace(one, ` ${one}/ `)],
])("a file saved with %s reads like a clean one", (_, content) => {
  expect(readLogins(homeWith(content))).toEqual(JSON.parse(stored).logins);
});

test.each([
  [stored.replace('"first"', "first"), "it is not valid JSON"],
  ["[]", 'it has no list called "logins"'],
  [stored.replace('"token": "second"', '"key": "second"'), 'login 2 needs a "url" and a "token"'],
])("a damaged file is named with its fault, and only stops a command that needs it", async (content, fault) => {
  const env = homeWith(content);
  expect(() => readLogins(env)).toThrow(`${env.HOME}/.config/scipfed/logins.json: ${fault}. Correct it`);
  expect(await connection(["--server", two, "--token", "given"], env)).toEqual({ url: two, token: "given" });
});
