import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { def, symbolsOf } from "../support/indexes.ts";
import { get, upload } from "../support/requests.ts";
import { runCli, startServer } from "../support/server.ts";
import { embedded, pendingEmbeddings } from "../support/waiting.ts";
import { startModelHub } from "./model-hub.ts";

const model = "Xenova/all-MiniLM-L6-v2";
const installed = process.env.SCIPFED_TEST_EMBEDDINGS_DIR ?? "";
const hub = await startModelHub((_, file) => {
  const path = join(installed, "models", model.replace("/", "--"), file);
  return existsSync(path) ? readFileSync(path) : undefined;
});
const server = await startServer({ env: { SCIPFED_EMBEDDINGS_MODEL: model, HF_ENDPOINT: hub.url } });
afterAll(() => Promise.all([server.stop(), hub.close()]));

const id = symbolsOf("lib");
const files = (docsByName) => ({
  "a.ts": Object.entries(docsByName).map(([name, docs], at) => def(id("a.ts", `${name}().`), at + 1, { docs })),
});

function modelProcesses() {
  const rows = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,args="], { encoding: "utf8" }).split("\n");
  const own = rows.map((row) => row.trim().split(/\s+/)).filter(([, parent]) => Number(parent) === server.pid);
  return own.filter((row) => row.at(-1).endsWith("embedding-model.js")).map(([pid]) => Number(pid));
}

test("before the install the server names the command, downloads nothing and searches by words", async () => {
  await upload(server, "one", files({ purchase: "Buys the goods.", erase: "Removes a file. ".repeat(500) }));
  const folder = join(server.dataDir, "scipfed-embeddings");
  await expect.poll(server.stderr).toContain(`Run: scipfed embeddings install ${model} --install-dir ${folder}`);
  expect((await get(server, "/v1/search", { q: "goods", mode: "text" })).results).toHaveLength(1);
  expect([await pendingEmbeddings(server), hub.authorizations, existsSync(folder)]).toEqual([{ one: 2 }, [], false]);
});

test("the running server takes the model up once it is installed", async () => {
  // The runtime is already there, which spares the test its download.
  mkdirSync(join(server.dataDir, "scipfed-embeddings"), { recursive: true });
  symlinkSync(join(installed, "runtime"), join(server.dataDir, "scipfed-embeddings/runtime"));
  const { stdout, stderr } = await runCli(["embeddings", "install"], { env: server.env });
  expect(stdout, stderr).toContain("384 dimensions, mean pooling");
  await embedded(server);
  expect(await server.database.db`select length(vector) from embeddings`).toEqual([{ length: 384 }, { length: 384 }]);
});

test("a crash of the model's process ends nothing else", async () => {
  const crashed = modelProcesses();
  expect(crashed).not.toEqual([]);
  for (const pid of crashed) process.kill(pid, "SIGKILL");
  await upload(server, "two", files({ greet: "Says hello." }));
  await embedded(server);
  expect(await server.database.db`select from embeddings`).toHaveLength(3);
});
