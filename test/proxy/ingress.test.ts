import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { readerOf } from "../support/requests.ts";
import { repositoryRoot, startServer } from "../support/server.ts";
import { ingressAddress, startChain } from "./support.ts";

// At the default rate a blocked address gets another try each second, which a slow machine would give it.
const toml = "[auth]\nfailures_per_minute = 2";
const server = await startServer({ toml, env: { SCIPFED_TRUSTED_PROXIES: "127.0.0.1" } });
const shipped = (name) => readFileSync(join(repositoryRoot, "deploy", name), "utf8");
const trusted = shipped("kubernetes/trusted-proxies.conf").replace("10.0.0.0/8", ingressAddress);
const chain = await startChain(server, { trusted });
afterAll(() => Promise.all([chain.stop(), server.stop()]));

async function statusFrom(localAddress, url, token, claimed = undefined) {
  const headers = { authorization: `Bearer ${token}`, ...(claimed && { "x-forwarded-for": claimed }) };
  const [reply] = await once(get(`${url}/v1/whoami`, { localAddress, headers, agent: false }), "response");
  return reply.resume().statusCode;
}

/** Sends 65 bad tokens, and returns the last status. */
async function guess(address, url, claim = () => undefined) {
  let status = 0;
  for (let count = 0; count < 65; count++) status = await statusFrom(address, url, `wrong-${count}`, claim(count));
  return status;
}

/** A token that the server has already accepted would pass even from a blocked address. */
const unusedToken = async () => (await readerOf(server, "*")).token;

test("behind a trusted Ingress, one client's bad tokens block that client alone", async () => {
  expect(await guess("127.0.0.21", chain.url)).toBe(429);
  expect(await statusFrom("127.0.0.22", chain.url, await unusedToken())).toBe(200);
  expect(await statusFrom("127.0.0.21", chain.url, await unusedToken())).toBe(429);
  await expect.poll(chain.proxy.accessLog).toContain("127.0.0.22 GET /v1/whoami 200");
});

test.each([
  ["through the Ingress", chain.url, "127.0.0.31", "127.0.0.32"],
  ["around the Ingress", chain.proxy.url, "127.0.0.41", "127.0.0.42"],
])("%s, a client's own X-Forwarded-For neither frees it nor blocks another", async (_, url, guesser, other) => {
  expect(await guess(guesser, url, () => `${other}, ${ingressAddress}`)).toBe(429);
  expect(await statusFrom(guesser, url, await unusedToken(), "127.0.0.99")).toBe(429);
  expect(await statusFrom(other, chain.url, await unusedToken())).toBe(200);
});

test("as shipped for Compose no proxy is trusted, so the clients of one share its address", async () => {
  const plain = await startChain(server, { trusted: shipped("trusted-proxies.conf") });
  onTestFinished(plain.stop);
  await guess("127.0.0.51", plain.url);
  expect(await statusFrom("127.0.0.52", plain.url, await unusedToken())).toBe(429);
});
