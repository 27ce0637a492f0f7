import { inspect } from "node:util";
import { and } from "drizzle-orm";
import { afterAll, expect, test } from "vitest";
import { connect, disconnect } from "./connect.ts";
import { inTransaction } from "./database.ts";
import { fixedLimit, hasState, isAnyOf, orm } from "./query-builder.ts";
import { jobs } from "./schema/jobs.ts";
import { createTestDatabase } from "./testing/index.ts";
import { findTokenById } from "./tokens/find-tokens.ts";
import { insertToken, markTokensUsed } from "./tokens/write-tokens.ts";
import { isDatabaseUnavailable } from "./unavailable.ts";
import { createUpload } from "./uploads/receive-upload.ts";
import { recordUpload } from "./uploads/upload-queue.ts";
import { getUpload } from "./uploads/upload-row.ts";
import { claimDelivery } from "./webhooks/deliveries.ts";
import { enqueueEvent } from "./webhooks/enqueue-event.ts";

const { db, spec, drop } = await createTestDatabase();
afterAll(drop);

const token = (id, rest = {}) => ({
  id,
  hash: Buffer.from(`hash of ${id}`),
  name: id,
  scopes: ["read"],
  repoPatterns: [],
  createdBy: "operator",
  ...rest,
});

test("the builder and plain SQL read the same dates, lists and JSON on one pool", async () => {
  const expiresAt = new Date("2031-02-03T04:05:06.789Z");
  const repoPatterns = ['a"b', "c\\d", "{e,f}", "NULL", "", " ü "];
  expect(await insertToken(db, token("odd", { expiresAt, repoPatterns }))).toMatchObject({ expiresAt, repoPatterns });
  expect(await db`select expires_at, repo_patterns from api_tokens where expires_at = ${expiresAt}`).toEqual([
    { expires_at: expiresAt, repo_patterns: repoPatterns },
  ]);
  const request = { repo: "it's", commit: '"$1"' };
  const id = await createUpload(db, request);
  expect((await getUpload(db, id)).request).toEqual(request);
  expect(await db`select request from uploads where request ->> 'repo' = ${request.repo}`).toEqual([{ request }]);
});

test("an event becomes one delivery for each webhook that wants it", async () => {
  const hooks = ["first", "second"].map((id) => ({ id, events: ["index.updated"], repos: [] }));
  const event = { type: "index.updated", repo_id: "shop", data: { commit: "c1" } };
  await enqueueEvent(db, hooks, event);
  for (const { id } of hooks) expect(await claimDelivery(db, id, 60)).toMatchObject({ hook: id, event, attempts: 1 });
});

test("the record of an upload past 4 GB keeps its size, and has the database's time", async () => {
  const error = { code: "process_failed", message: "Empty" };
  const upload = await getUpload(db, await recordUpload(db, { repo: "shop" }, 5e9, { error }));
  expect(upload).toMatchObject({ bytesTotal: 5e9, error, finishedAt: expect.any(Date) });
  expect(await db`select from uploads where id = ${upload.id} and result is null`).toHaveLength(1);
});

test("the builder takes part in a transaction of plain SQL", async () => {
  const failing = inTransaction(db, async (tx) => {
    await insertToken(tx, token("undone"));
    expect(await tx`select from api_tokens where id = 'undone'`).toHaveLength(1);
    throw new Error("Changed my mind");
  });
  await expect(failing).rejects.toThrow("Changed my mind");
  expect(await findTokenById(db, "undone")).toBeUndefined();
});

test("a failure is the driver's own error, with its code and without the parameters", async () => {
  await insertToken(db, token("twice"));
  const error = await insertToken(db, token("twice", { hash: Buffer.from("kept-secret") })).catch((thrown) => thrown);
  expect(error.code).toBe("23505");
  expect(inspect(error)).not.toContain("kept-secret");

  const readOnly = connect(spec, { parameters: { default_transaction_read_only: "on" } });
  await expect(insertToken(readOnly, token("refused"))).rejects.toSatisfy(isDatabaseUnavailable);
  await disconnect(readOnly);
});

test("a statement is prepared once, however long its list is", async () => {
  const prepared = await inTransaction(db, async (tx) => {
    for (const ids of [["a"], ["a", "b"], []]) await markTokensUsed(tx, ids);
    return tx`
      select generic_plans + custom_plans as runs from pg_prepared_statements where statement like 'update "api_tokens"%'`;
  });
  expect(prepared).toEqual([{ runs: 3 }]);
});

test("states and fixed limits are in the statement's text, where the planner sees them", () => {
  const wanted = and(hasState(jobs.state, "queued", "running"), isAnyOf(jobs.repo, ["a"]));
  const { sql, params } = orm(db).select({ id: jobs.id }).from(jobs).where(wanted).limit(fixedLimit(5)).toSQL();
  expect(sql).toMatch(/in \('queued', 'running'\).* limit 5$/);
  expect(params).toEqual([["a"]]);
});
