import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { checkOut } from "../../services/indexer/src/checkout.ts";
import { gitEnvironment } from "../../services/indexer/src/environment.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { initRepository } from "../support/git.ts";
import { startIssuer } from "../support/oidc-issuer.ts";
import { startReceiver } from "../support/receiver.ts";
import { get, upload } from "../support/requests.ts";
import { makeScratch, runCli, startServer } from "../support/server.ts";
import { startForwardProxy } from "./forward-proxy.ts";

const scratch = makeScratch();
const [server, proxy] = await Promise.all([startServer(), startForwardProxy()]);
const [cert, key, index] = ["cert.pem", "key.pem", "index.scip"].map((name) => join(scratch.path, name));
writeFileSync(index, await fixtureIndex("money"));
await upload(server, "acme/money", readFileSync(index));

const selfSigned = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test".split(" ");
const names = ["-addext", "subjectAltName=DNS:far.test"];
execFileSync("openssl", [...selfSigned, ...names, "-keyout", key, "-out", cert], { stdio: "ignore" });
const fronts = [];

/** Ends TLS for far.test in front of a server on loopback, and returns its URL. */
async function overTls(url) {
  const front = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (socket) =>
    pipeline(socket, connect(Number(new URL(url).port), "127.0.0.1"), socket, () => {}),
  );
  fronts.push(front);
  await once(front.listen(0, "127.0.0.1"), "listening");
  return `https://far.test:${front.address().port}`;
}

afterAll(async () => {
  proxy.close();
  for (const front of fronts) front.close();
  await server.stop().then(scratch.remove);
});
beforeEach(() => void proxy.asked.splice(0));

const far = (url) => url.replace("127.0.0.1", "far.test");
const secureUrl = await overTls(server.url);
const noProxies = Object.keys(process.env).flatMap((name) => (/_proxy$/i.test(name) ? [[name, undefined]] : []));
const usual = {
  ...Object.fromEntries(noProxies),
  NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "resolve-to-loopback.cjs"))}`,
  NODE_EXTRA_CA_CERTS: cert,
};
const command = (args, url, env) =>
  runCli(args, { env: { ...usual, SCIPFED_URL: url, SCIPFED_TOKEN: server.token, ...env } });

describe("a command", () => {
  test.each([
    ["HTTPS_PROXY", secureUrl, /^CONNECT far\.test:\d+$/],
    ["http_proxy", far(server.url), /^POST http:\/\/far\.test:\d+\/index\/repos\/.*\/upload/],
  ])("uploads through %s", async (variable, url, expected) => {
    const repo = `through/${variable.toLowerCase()}`;
    const args = ["upload", index, "--repo", repo, "--branch", "main", "--commit", "c1"];
    expect(await command(args, url, { [variable]: proxy.url })).toMatchObject({ code: 0 });
    expect(proxy.asked).toContainEqual(expect.stringMatching(expected));
    expect((await get(server, "/v1/repos", { repo })).repos).toMatchObject([{ file_count: 6 }]);
  });

  test.each([
    ["a host in NO_PROXY", far(server.url), { NO_PROXY: "other.test,.test" }],
    ["loopback", server.url, {}],
  ])("reaches %s directly", async (_, url, env) => {
    expect((await command(["repos"], url, { HTTP_PROXY: proxy.url, ...env })).stdout).toContain("acme/money");
    expect(proxy.asked).toEqual([]);
  });

  test("reaches its own local server directly, whatever name that listens on", async () => {
    const local = await startServer({ env: usual, args: ["--host", "own.test"] });
    onTestFinished(local.stop);
    const env = { ...usual, ...local.env, HTTP_PROXY: proxy.url };
    expect((await runCli(["repos", "--format", "json"], { env })).stdout).toContain("[]");
    expect((await runCli(["doctor"], { env })).stdout).toContain("Ready at http://own.test");
    expect(proxy.asked).toEqual([]);
  });

  test.each([
    ["a tunnel is refused", secureUrl, `http://me:wrong-canary@${proxy.host}`, /407.*through the proxy 127/],
    ["a request is refused", far(server.url), `me:wrong-canary@${proxy.host}`, /407.*through the proxy 127/],
    ["the certificate is another host's", secureUrl.replace("far", "other"), proxy.url, /altnames/],
    ["the variable is no URL", secureUrl, "http://me:canary@", /HTTPS_PROXY must be an http/],
  ])("says why when %s, without the password", async (_, url, value, expected) => {
    const env = { HTTPS_PROXY: value, HTTP_PROXY: value, SCIPFED_LOG_LEVEL: "debug" };
    const { code, stderr } = await command(["repos"], url, env);
    expect([code, stderr]).toEqual([5, expect.stringMatching(expected)]);
    expect(stderr).not.toContain("canary");
  });
});

test("a server reaches remotes, webhooks and an OIDC issuer through the proxy, and never logs its password", async () => {
  const [receiver, issuer] = await Promise.all([startReceiver(), startIssuer()]);
  const iss = await overTls(issuer.url);
  issuer.documents["/.well-known/openid-configuration"] = { issuer: iss, jwks_uri: `${iss}/keys` };
  const toml = `
    remotes = [{ name = "far", url = "${far(server.url)}", token = "${server.token}", repos = ["acme/*"], timeout_seconds = 60 },
               { name = "refused", url = "${secureUrl.replace("far", "other")}", repos = ["other/*"], timeout_seconds = 60 }]
    webhooks = [{ id = "h", url = "${far(receiver.url)}/hook", events = ["federation.synced"] }]
    auth.oidc = [{ provider = "github", issuer = "${iss}", audience = "scipfed", repositories = ["acme/*"] }]`;
  const proxies = { HTTP_PROXY: proxy.url, https_proxy: proxy.url };
  const hub = await startServer({ toml, env: { ...usual, ...proxies, SCIPFED_LOG_LEVEL: "debug" } });
  onTestFinished(() => Promise.all([hub.stop(), receiver.close(), issuer.close()]));

  await expect.poll(() => receiver.received.length).toBeGreaterThan(0);
  expect((await get(hub, "/v1/search", { q: "allocate" })).results[0]).toMatchObject({ server: "far" });
  const job = await issuer.sign({ iss, aud: "scipfed", repository: "acme/app", ref: "refs/heads/main" });
  expect((await hub.fetch("/v1/whoami", { headers: { authorization: `Bearer ${job}` } })).status).toBe(200);
  expect(proxy.asked).toEqual(
    expect.arrayContaining([
      `POST ${far(server.url)}/v1/peer/search`,
      `POST ${far(receiver.url)}/hook`,
      `CONNECT ${new URL(iss).host}`,
    ]),
  );
  await expect.poll(hub.output).toMatch(/altnames.*through the proxy/);
  expect(hub.output()).not.toContain("canary");
});

describe("a worker's git", async () => {
  const origin = initRepository(join(scratch.path, "origin"));
  origin.commit({ "a.txt": "a" });
  const host = createHttpServer((incoming, outgoing) => {
    // git's stateless protocol, in which each request runs upload-pack once.
    const listing = incoming.method === "GET";
    const args = ["upload-pack", "--stateless-rpc", ...(listing ? ["--advertise-refs"] : []), origin.path];
    outgoing.setHeader("content-type", `application/x-git-upload-pack-${listing ? "advertisement" : "result"}`);
    if (listing) outgoing.write("001e# service=git-upload-pack\n0000");
    incoming.toArray().then((chunks) => outgoing.end(execFileSync("git", args, { input: Buffer.concat(chunks) })));
  });
  await once(host.listen(0, "127.0.0.1"), "listening");
  afterAll(() => host.close().closeAllConnections());
  const at = `127.0.0.1:${host.address().port}/app.git`;

  let fetches = 0;
  /** Whether the files arrived, and what the job's log and error would be made from. */
  async function fetchWith(url, variables) {
    const cwd = join(scratch.path, `checkout-${++fetches}`);
    mkdirSync(cwd);
    const said = [];
    const env = gitEnvironment({ PATH: process.env.PATH, HOME: scratch.path, ...variables });
    const options = { cwd, env, signal: AbortSignal.timeout(60_000), onOutput: (text) => said.push(text) };
    await checkOut({ url, branch: "main" }, options).catch((error) => said.push(error.message));
    return { fetched: existsSync(join(cwd, "a.txt")), proxied: proxy.asked.length > 0, said: said.join("") };
  }

  test.each([
    ["http", { HTTP_PROXY: proxy.url }, { fetched: true, proxied: true }],
    ["http", { http_proxy: decodeURIComponent(proxy.url) }, { fetched: true, proxied: true }],
    ["http", { HTTP_PROXY: proxy.url, NO_PROXY: "127.0.0.1" }, { fetched: true, proxied: false }],
    ["https", { HTTP_PROXY: `http://${at}`, HTTPS_PROXY: proxy.url }, { proxied: true }],
    ["https", { HTTP_PROXY: proxy.url }, { proxied: false }],
  ])("over %s follows the variables (%#)", async (scheme, variables, expected) => {
    expect(await fetchWith(`${scheme}://${at}`, variables)).toMatchObject(expected);
  });

  test.each([
    `http://me:wrong-canary@${proxy.host}`,
    `me:canary@${proxy.host}x`,
    `http://127.0.0.1:canary/b@${proxy.host}`,
  ])("keeps the password of a proxy that fails out of what it says (%#)", async (HTTP_PROXY) => {
    const { fetched, said } = await fetchWith(`http://${at}`, { HTTP_PROXY });
    expect([fetched, said]).toEqual([false, expect.stringContaining("unable to access")]);
    expect(said).not.toContain("canary");
  });
});
