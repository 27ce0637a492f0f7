import { createServer } from "node:http";
import { type CryptoKey, exportJWK, generateKeyPair, type JWK, type JWTPayload, SignJWT } from "jose";
import { listenOnLoopback } from "./loopback.ts";

interface TestIssuer {
  url: string;
  /** What it publishes, by path. A test may change it. */
  documents: Record<string, object>;
  /** Signs with the newest key. `iss` and `exp` have good defaults. */
  sign(claims: JWTPayload): Promise<string>;
  /** Makes a new key, and publishes that alone. */
  rotate(): Promise<void>;
  close(): Promise<unknown>;
}

/** An OIDC issuer on loopback. */
export async function startIssuer(): Promise<TestIssuer> {
  const documents: Record<string, object> = {};
  const server = createServer(({ url = "" }, reply) => {
    reply.writeHead(documents[url] ? 200 : 404, { "Content-Type": "application/json" });
    reply.end(JSON.stringify(documents[url] ?? {}));
  });
  const { url, close } = await listenOnLoopback(server);
  documents["/.well-known/openid-configuration"] = { issuer: url, jwks_uri: `${url}/keys` };

  let signer: { kid: string; key: CryptoKey };
  async function rotate(): Promise<void> {
    const { privateKey, publicKey } = await generateKeyPair("RS256");
    signer = { kid: crypto.randomUUID(), key: privateKey };
    const published: JWK = { ...(await exportJWK(publicKey)), kid: signer.kid, alg: "RS256" };
    documents["/keys"] = { keys: [published] };
  }
  await rotate();

  return {
    url,
    documents,
    rotate,
    sign: (claims) =>
      new SignJWT({ iss: url, exp: Math.floor(Date.now() / 1000) + 300, ...claims })
        .setProtectedHeader({ alg: "RS256", kid: signer.kid })
        .sign(signer.key),
    close,
  };
}
