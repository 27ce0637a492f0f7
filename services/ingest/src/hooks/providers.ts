import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { jsonIn } from "./push-payload.ts";

interface HookRequest {
  header(name: string): string | undefined;
  /** As sent. */
  body: Buffer;
}

export interface Provider {
  /** A request with none of these is refused before its body is read. */
  signatureHeaders: string[];
  isSigned(request: HookRequest, secret: string): boolean;
  isPush(request: HookRequest): boolean;
}

const hmac = (key: string | Buffer, ...parts: (string | Buffer)[]): Buffer =>
  parts.reduce((digest, part) => digest.update(part), createHmac("sha256", key)).digest();

/** Takes the same time wherever the two differ, in length too. */
function same(given: string | undefined, expected: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return given !== undefined && timingSafeEqual(digest(given), digest(expected));
}

/** Standard Webhooks, which GitLab uses with a signing token. A replay only indexes the branch's tip once more. */
function hasStandardSignature({ header, body }: HookRequest, secret: string): boolean {
  if (!secret.startsWith("whsec_")) return false;
  const key = Buffer.from(secret.slice("whsec_".length), "base64");
  const expected = `v1,${hmac(key, `${header("webhook-id")}.${header("webhook-timestamp")}.`, body).toString("base64")}`;
  return key.length > 0 && (header("webhook-signature") ?? "").split(" ").some((given) => same(given, expected));
}

export const providers = new Map<string, Provider>([
  [
    "github",
    {
      signatureHeaders: ["x-hub-signature-256"],
      isSigned: ({ header, body }, secret) =>
        same(header("x-hub-signature-256"), `sha256=${hmac(secret, body).toString("hex")}`),
      isPush: ({ header }) => header("x-github-event") === "push",
    },
  ],
  [
    "gitlab",
    {
      signatureHeaders: ["x-gitlab-token", "webhook-signature"],
      isSigned: (request, secret) =>
        same(request.header("x-gitlab-token"), secret) || hasStandardSignature(request, secret),
      // A system hook names its event only in the body, where nothing but a push has a ref under refs/heads.
      isPush: ({ header }) => ["Push Hook", "System Hook"].includes(header("x-gitlab-event") ?? ""),
    },
  ],
  [
    "gitea",
    {
      signatureHeaders: ["x-gitea-signature"],
      // Unlike GitHub, it signs the JSON inside a form, and not the form.
      isSigned: ({ header, body }, secret) =>
        same(header("x-gitea-signature"), hmac(secret, jsonIn(body)).toString("hex")),
      isPush: ({ header }) => header("x-gitea-event") === "push",
    },
  ],
]);
