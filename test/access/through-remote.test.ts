import { afterAll, expect } from "vitest";
import { startRelay } from "../federation/relay.ts";
import { getAll } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { canaries, repo, startCanaryModel } from "./vault.ts";
import { prepareWalks } from "./walks.ts";

/* The vault is on `origin`, and the repositories that link with it are on `hub`, which takes the questions. */

const env = await startCanaryModel();
const [origin, relay] = await Promise.all([startServer({ env }), startRelay()]);
relay.target = origin.url;
const hub = await startServer({
  env,
  toml: `[[remotes]]
name = "origin"
url = "${relay.url}"
token = "${origin.token}"
timeout_seconds = 60
cache_seconds = 0
refresh_seconds = 0.5`,
});
afterAll(() => Promise.all([hub.stop(), origin.stop(), relay.close()]));

const walks = await prepareWalks({
  origin,
  asked: hub,
  neighbours: hub,
  settled: () => expect.poll(async () => (await getAll(hub, "/v1/repos")).map(({ id }) => id)).toContain(repo),
  overheard: () => relay.seen.splice(0).map(({ url, reply }) => ({ key: `From the remote, ${url}`, text: reply })),
});

walks.testCanaries([
  [{}, []],
  [{ expose_paths: false, expose_docs: false, expose_signatures: false }, ["folder", "docs", "signature", "source"]],
  [{ mode: "redacted" }, Object.keys(canaries)],
]);

walks.testGuesses([["folder", { expose_paths: false }]]);

walks.testScope("no route shows a remote's repository to a caller whose patterns leave it out");
