import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { connect } from "../connect.ts";
import { followHistory } from "../history/follow-history.ts";
import { createTestDatabase, openFaultyRoute } from "../testing/index.ts";
import { notifyChange } from "./notify-change.ts";
import { watchChanges } from "./watch-changes.ts";

const { db, spec, url, drop } = await createTestDatabase();
afterAll(drop);

async function watch(target = spec) {
  const pool = connect(target);
  const history = await followHistory({ spec: target, db: pool });
  const feed = watchChanges({ spec: target, db: pool, history });
  onTestFinished(() => history.close().then(() => pool.end({ timeout: 0 })));
  onTestFinished(feed.close);
  expect(feed.trusted()).toBe(false);
  await expect.poll(feed.trusted).toBe(true);
  const heard = [];
  const unsubscribe = feed.subscribe("repo", (key) => heard.push(key));
  return { feed, heard, unsubscribe };
}

test("a change arrives on commit, for its topic alone, and never after a rollback", async () => {
  const { heard } = await watch();
  const rolledBack = db.begin((tx) => notifyChange(tx, "repo", "lost").then(() => Promise.reject(new Error("undo"))));
  await expect(rolledBack).rejects.toThrow("undo");
  await notifyChange(db, "token", "other");
  await db.begin((tx) => notifyChange(tx, "repo", `a'b"\0/é`));
  await expect.poll(() => heard).toEqual([`a'b"\0/é`]);
});

test("a key too long for a signal drops the whole topic", async () => {
  const { heard } = await watch();
  await notifyChange(db, "repo", "é".repeat(4000));
  await expect.poll(() => heard).toEqual([null]);
});

test("announcing reaches subscribers at once, until they unsubscribe", async () => {
  const { feed, heard, unsubscribe } = await watch();
  feed.announce("repo", "first");
  unsubscribe();
  feed.announce("repo", "second");
  expect(heard).toEqual(["first"]);
  await feed.close();
  expect(feed.trusted()).toBe(false);
});

test("after its connection is ended it drops everything, and hears changes again", async () => {
  const { feed, heard } = await watch();
  await db`select pg_terminate_backend(pid) from pg_stat_activity
           where datname = current_database() and application_name = 'scipfed changes'`;
  await expect.poll(() => feed.trusted() && heard).toEqual([null]);
  await notifyChange(db, "repo", "later");
  await expect.poll(() => heard).toEqual([null, "later"]);
});

test("a connection that goes silent is not trusted, and trust returns only after everything was dropped", async () => {
  let fate = "pass";
  const route = await openFaultyRoute(url, () => fate);
  onTestFinished(route.close);
  const { feed, heard } = await watch({ url: route.url });
  fate = "lose";
  await notifyChange(db, "repo", "missed");
  await expect.poll(feed.trusted).toBe(false);
  fate = "pass";
  await expect.poll(feed.trusted).toBe(true);
  expect(new Set(heard)).toEqual(new Set([null]));
});

test("a feed that nobody asks sends nothing, and catches up when it is asked again", async () => {
  const { feed, heard } = await watch();
  const lastProof = async () => {
    const [{ at }] = await db`select max(query_start)::text as at from pg_stat_activity
                              where datname = current_database() and query ^@ 'notify scipfed_proof'`;
    return at;
  };
  await sleep(3500);
  await expect.poll(async () => (await lastProof()) === (await sleep(1100).then(lastProof))).toBe(true);
  await notifyChange(db, "repo", "while resting");
  expect(feed.trusted()).toBe(false);
  await expect.poll(feed.trusted).toBe(true);
  expect(heard).toEqual(["while resting"]);
});
