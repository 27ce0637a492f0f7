import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import { startServer } from "../support/server.ts";
import { startUploadRelay } from "../support/upload-relay.ts";

const server = await startServer();
const relay = await startUploadRelay(server);
afterAll(() => relay.close().then(server.stop));

const corpusFile = (name) => join(process.env.SCIPFED_CORPUS_DIR, `${name}.scip.zst`);
const send = (repo, name) => commandFor(relay).json(["upload", corpusFile(name), "--repo", repo, "--commit", name]);
const verify = (repo, name) => commandFor(server)(["verify", corpusFile(name), "--repo", repo]);

test("effect 3.10.19 over 3.10.0 sends the changed documents alone, and next to nothing the second time", async () => {
  await send("effect", "effect-3.10.0");
  const bump = await send("effect", "effect-3.10.19");
  expect(bump).toMatchObject({ documents_sent: 73, documents_written: 73, files_unchanged: 287 });
  expect(await send("effect", "effect-3.10.19")).toMatchObject({ documents_sent: 0, unchanged: true });

  const [whole, changed, nothing] = relay.uploads;
  expect(relay.uploads.map(({ type }) => type)).toEqual(["full", "delta", "delta"]);
  expect(changed.bytes).toBeLessThan(whole.bytes * 0.7);
  expect(nothing.bytes).toBeLessThan(2000);
  const { code, stdout } = await verify("effect", "effect-3.10.19");
  expect(code, stdout).toBe(0);
});

test.each(["flask-3.1.0", "rust-catalyst", "dotnet-syntax", "scala-mill", "php-testdata", "go-no-metadata"])(
  "%s verifies, and has nothing to send again",
  async (name) => {
    await send(name, name);
    expect(await send(name, name)).toMatchObject({ documents_sent: 0, unchanged: true });
    const { code, stdout, stderr } = await verify(name, name);
    expect(code, stdout + stderr).toBe(0);
  },
);
