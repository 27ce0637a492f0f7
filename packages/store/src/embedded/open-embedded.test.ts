import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { connect, disconnect } from "../connect.ts";
import { isDatabaseUnavailable } from "../unavailable.ts";
import { postgresAccount } from "./account.ts";
import { openEmbedded } from "./open-embedded.ts";
import { livingPostmaster } from "./postmaster.ts";

const scratch = fs.mkdtempSync(join(tmpdir(), "scipfed-embedded-"));
fs.chmodSync(scratch, 0o711);
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

// One data folder serves every test, since making one takes a second. Its path is far too long for a socket.
const dataDir = join(scratch, "données, with 'spaces'", "deep".repeat(30));

async function open(role, options) {
  const embedded = await openEmbedded({ dataDir, role, ...options });
  const db = connect(embedded.spec);
  const close = () => disconnect(db).then(embedded.close);
  onTestFinished(close);
  return { ...embedded, db, close };
}

describe("one data folder", () => {
  test("commands that start at once share one new PostgreSQL, and the last to leave stops it", async () => {
    const [first, second, third] = await Promise.all([open("command"), open("command"), open("command")]);
    await first.db`create table kept as select 'value' as value`;
    await Promise.all([first.close(), second.close()]);
    expect(await third.db`select value from kept`).toEqual([{ value: "value" }]);
    await third.close();
    expect(livingPostmaster(third.location)).toBeUndefined();
  });

  test("it is durable, UTF-8 in the C locale, closed to the network and to other users, and never root", async () => {
    const { db, location } = await open("server");
    const [facts] = await db`
      select current_setting('fsync') as fsync, current_setting('synchronous_commit') as commit,
             current_setting('listen_addresses') as listen, current_setting('server_encoding') as encoding, datcollate
      from pg_database where datname = current_database()`;
    expect(facts).toEqual({ fsync: "on", commit: "on", listen: "", encoding: "UTF8", datcollate: "C" });
    expect(location).toBe(join(fs.realpathSync(dataDir), "scipfed-postgres"));
    const { mode, uid } = fs.statSync(join(location, "socket"));
    expect(mode & 0o777).toBe(0o700);
    expect(uid).not.toBe(0);
  });

  test("a second server is refused, while a command joins and leaves the first one running", async () => {
    const server = await open("server");
    await expect(open("server")).rejects.toThrow(`Another scipfed server (process ${process.pid}) is using`);
    await (await open("command")).close();
    expect(await server.db`select 1 as one`).toEqual([{ one: 1 }]);
  });

  test("when PostgreSQL is killed, queries fail as unavailable until the server has restarted it", async () => {
    const restarts = [];
    const { db, location } = await open("server", { onRestart: (error) => restarts.push(error) });
    await db`create table committed as select 1 as one`;
    const killed = livingPostmaster(location);
    process.kill(killed, "SIGKILL");
    const errors = [];
    const read = () => db`select one from committed`.catch((error) => errors.push(error));
    await expect.poll(() => read().then(() => restarts)).toEqual([undefined]);
    await expect.poll(read).toEqual([{ one: 1 }]);
    expect(livingPostmaster(location)).not.toBe(killed);
    expect(errors.filter((error) => !isDatabaseUnavailable(error))).toEqual([]);
  });

  test("a lock file whose process id has passed to another program is no obstacle, and that program lives", async () => {
    const first = await open("command");
    const data = join(first.location, "data");
    const lock = fs.readFileSync(join(data, "postmaster.pid"), "utf8");
    await first.close();
    const account = postgresAccount(data);
    const bystander = spawn("sleep", ["600"], { ...account, cwd: "/" });
    onTestFinished(() => void bystander.kill());
    fs.writeFileSync(join(data, "postmaster.pid"), lock.replace(/^\d+/, bystander.pid));
    if (account) fs.chownSync(join(data, "postmaster.pid"), account.uid, account.gid);
    const second = await open("command");
    expect(await second.db`select 1 as one`).toEqual([{ one: 1 }]);
    await second.close();
    expect([bystander.exitCode, bystander.signalCode]).toEqual([null, null]);
  });

  test("when PostgreSQL will not start, the error has its own words", async () => {
    const { location, close } = await open("command");
    await close();
    const overrides = join(location, "data/postgresql.auto.conf");
    fs.writeFileSync(overrides, "no_such_parameter = 1\n");
    await expect(open("server")).rejects.toThrow(/did not start:.*no_such_parameter/s);
    fs.writeFileSync(overrides, "");
  });
});
