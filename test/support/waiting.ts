import { expect, vi } from "vitest";
import { getAll } from "./requests.ts";

/** Repeats a check until it passes. Unlike `expect.poll`, it works outside a test. */
export const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000 });

/** Repeats a look until its result passes the matcher that follows. */
export const expectEventually = (look: () => unknown) => expect.poll(look, { timeout: 30_000, interval: 50 });

/** Waits until a server has read the catalogues that list these repositories. */
export const knowsOf = (server, ...repos: string[]) =>
  eventually(async () => {
    expect((await getAll(server, "/v1/repos")).map(({ id }) => id)).toEqual(expect.arrayContaining(repos));
  });

/** By repository, how many symbols wait to be embedded. */
export const pendingEmbeddings = async (server): Promise<Record<string, number | undefined>> =>
  Object.fromEntries((await getAll(server, "/v1/repos")).map(({ id, embeddings_pending }) => [id, embeddings_pending]));

/** Waits until no repository has anything left to embed. */
export const embedded = (server, timeout = 120_000) =>
  vi.waitFor(async () => expect(Object.values(await pendingEmbeddings(server)).filter(Boolean)).toEqual([]), {
    timeout,
    interval: 100,
  });
