import { describe, expect, test } from "vitest";
import { providers } from "./providers.ts";

const isSigned = (provider, headers, body, secret) =>
  providers.get(provider).isSigned({ header: (name) => headers[name], body: Buffer.from(body) }, secret);

// The test vectors that GitHub's documentation and the Standard Webhooks libraries publish.
const github = {
  secret: "It's a Secret to Everybody",
  body: "Hello, World!",
  digest: "757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17",
};
const standard = {
  secret: "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw",
  body: '{"test": 2432232314}',
  headers: {
    "webhook-id": "msg_p5jXN8AQM9LWM0D4loKWxJek",
    "webhook-timestamp": "1614265330",
    "webhook-signature": "v1,AAAA v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=",
  },
};

describe.each([
  { name: "GitHub", provider: "github", ...github, headers: { "x-hub-signature-256": `sha256=${github.digest}` } },
  { name: "Gitea", provider: "gitea", ...github, headers: { "x-gitea-signature": github.digest } },
  { name: "GitLab's signing token", provider: "gitlab", ...standard },
])("$name", ({ provider, headers, body, secret }) => {
  test("accepts the published signature", () => {
    expect(isSigned(provider, headers, body, secret)).toBe(true);
  });

  test("refuses another body, another secret and no signature", () => {
    expect(isSigned(provider, headers, `${body} `, secret)).toBe(false);
    expect(isSigned(provider, headers, body, secret.replace("r", "s"))).toBe(false);
    expect(isSigned(provider, {}, body, secret)).toBe(false);
  });
});

test("of a form, Gitea signs the field and GitHub the whole", () => {
  const form = new URLSearchParams({ payload: github.body }).toString();
  expect(isSigned("gitea", { "x-gitea-signature": github.digest }, form, github.secret)).toBe(true);
  expect(isSigned("github", { "x-hub-signature-256": `sha256=${github.digest}` }, form, github.secret)).toBe(false);
});

test("GitLab's secret token must match whole", () => {
  const accepted = ["secret", "secre", "secrets", ""].filter((token) =>
    isSigned("gitlab", { "x-gitlab-token": token }, "{}", "secret"),
  );
  expect(accepted).toEqual(["secret"]);
});
