import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { githubOidcToken } from "./github-oidc.ts";

test("a token is reused, and a refusal is not", async () => {
  let asked = 0;
  const runner = createServer((_, reply) => reply.writeHead(asked++ === 0 ? 403 : 200).end(`{"value":"t${asked}"}`));
  await once(runner.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void runner.close());
  const url = `http://127.0.0.1:${runner.address().port}`;
  const token = githubOidcToken({ ACTIONS_ID_TOKEN_REQUEST_URL: url, ACTIONS_ID_TOKEN_REQUEST_TOKEN: "s" }, "aud");

  await expect(token()).rejects.toThrow("HTTP status 403");
  expect([await token(), await token()]).toEqual(["t2", "t2"]);
});
