import { expect } from "vitest";
import { getAll } from "../support/requests.ts";

export const pendingOf = async (server) =>
  Object.fromEntries(
    (await getAll(server, "/v1/repos")).flatMap(({ id, rebuild_pending }) =>
      rebuild_pending ? [[id, rebuild_pending]] : [],
    ),
  );
export const rebuilt = (server) =>
  expect.poll(() => pendingOf(server), { timeout: 120_000, interval: 100 }).toEqual({});

/** Stops a rebuild inside the transaction that would replace these snapshots, until the result is called. */
export async function hold({ db }, which) {
  const session = await db.reserve();
  await session`begin`;
  await session`select from snapshots where ${which(session)} for update`;
  return async () => {
    await session`rollback`;
    session.release();
  };
}
