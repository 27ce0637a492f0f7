import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { type ServerOptions, startServer, type TestServer } from "../support/server.ts";
import { api, indexOf, symbolNames, token } from "./support.ts";

/** A server on this database that ends with the test. */
export async function serve(url: string, options: ServerOptions = {}): Promise<TestServer> {
  const env = { SCIPFED_AUTH_TOKEN: token, SCIPFED_REQUIRE_AUTH: "true", ...options.env };
  const server = await startServer({ ...options, database: { url }, env });
  onTestFinished(async () => void (await server.kill()));
  return server;
}

const pathOf = (repo: string): string => `/index/repos/${encodeURIComponent(repo)}`;

/** Tries again while the server answers 503, as clients do, and returns the upload's id. */
export async function upload(server: TestServer, repo: string, names: string[]): Promise<string> {
  for (;;) {
    const { status, data } = await api(server, `POST ${pathOf(repo)}/upload`, indexOf({ "a.ts": names }));
    if (status !== 503) {
      expect(status).toBe(200);
      return data.upload_id;
    }
    await sleep(50);
  }
}

export async function createToken(server: TestServer, pattern: string): Promise<{ key_id: string; token: string }> {
  const request = { name: pattern, scopes: ["read"], repo_patterns: [pattern] };
  return (await api(server, "POST /v1/tokens", request)).data;
}

export const bearer = ({ token }: { token: string }) => ({ authorization: `Bearer ${token}` });

/** The first answer that is not 503, so that a wrong one is not polled away. */
export async function answer(server: TestServer, path: string, headers: Record<string, string> = {}) {
  let response = await server.fetch(path, { headers });
  while (response.status === 503) response = await sleep(50).then(() => server.fetch(path, { headers }));
  const body = response.status === 304 ? {} : JSON.parse(await response.text());
  const names = body.data?.symbols?.map(({ name }: { name: string }) => name);
  return { status: response.status, etag: response.headers.get("etag") ?? "", names, ...body };
}

interface Stage {
  writer: TestServer;
  readers: TestServer[];
  /** Saves the database as it is now, and returns the function that puts it back. */
  save(): Promise<() => Promise<void>>;
  /** Starts a server that has seen nothing of the first history. */
  startLate(): Promise<TestServer>;
}

/**
 * Fills the readers' caches from a history that is then lost, and builds another in which the same row ids, revisions
 * and snapshot numbers mean other things. Nothing of the first may show.
 */
export async function expectHistoriesKeptApart({ writer, readers, save, startLate }: Stage): Promise<void> {
  const publicToken = bearer(await createToken(writer, "public/*"));
  await upload(writer, "public/kept", ["saved"]);
  const restore = await save();

  const lostToken = bearer(await createToken(writer, "*"));
  const lostUpload = await upload(writer, "secret/payroll", ["salary", "bonus"]);
  await upload(writer, "public/kept", ["lost1", "lost2"]);
  const page = `${pathOf("public/kept")}/symbols?limit=1`;
  const held = new Map<TestServer, { etag: string; cursor: string }>();
  for (const reader of readers) {
    await expect.poll(() => symbolNames(reader, "secret%2Fpayroll")).toEqual(["bonus", "salary"]);
    await expect.poll(async () => (await answer(reader, page, lostToken)).names).toEqual(["lost1"]);
    const { etag, meta } = await answer(reader, page, lostToken);
    expect((await answer(reader, page, { "if-none-match": etag })).status).toBe(304);
    held.set(reader, { etag, cursor: meta.cursor });
  }

  await restore();
  await upload(writer, "public/r0", ["hello"]);
  await upload(writer, "public/kept", ["new1", "new2"]);
  const late = await startLate();
  for (const reader of [...readers, late]) {
    const { etag, cursor } = held.get(reader) ?? ([...held.values()][0] as { etag: string; cursor: string });
    expect((await answer(reader, `${pathOf("public/r0")}/symbols`, publicToken)).names).toEqual(["hello"]);
    expect(await answer(reader, page, { "if-none-match": etag })).toMatchObject({ status: 200, names: ["new1"] });
    expect((await answer(reader, `${page}&cursor=${cursor}`)).error?.code).toBe("snapshot_expired");
    expect((await answer(reader, page, lostToken)).status).toBe(401);
    expect((await answer(reader, `${pathOf("secret/payroll")}/symbols`)).status).toBe(404);
  }
  // Its sender must not be told of another upload's success.
  expect((await answer(writer, `/v1/uploads/${lostUpload}`)).status).toBe(404);
}
