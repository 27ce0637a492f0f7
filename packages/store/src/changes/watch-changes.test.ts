import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../testing/index.ts";
import { notifyChange } from "./notify-change.ts";
import { watchChanges } from "./watch-changes.ts";

const { db, spec, url, drop } = await createTestDatabase();
afterAll(drop);

async function watch(target = spec) {
  const feed = watchChanges(target);
  onTestFinished(feed.close);
  expect(feed.trusted()).toBe(false);
  await expect.poll(feed.trusted).toBe(true);
  const heard = [];
  const unsubscribe = feed.subscribe("repo", (key) => heard.push(key));
  return { feed, heard, unsubscribe };
}

/** A way to the test database that can be made to lose everything, as a network does, without closing anything. */
async function lossyRoute() {
  const target = new URL(url);
  const folder = target.searchParams.get("host");
  const address = folder ? { path: `${folder}/.s.PGSQL.5432` } : { host: target.hostname, port: target.port || 5432 };
  const route = { losing: false };
  const proxy = createServer((near) => {
    const far = createConnection(address);
    let broken = false;
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on("data", (bytes) => {
        broken ||= route.losing;
        if (!broken) to.write(bytes);
      });
      from.on("error", () => {}).on("close", () => to.destroy());
    }
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  target.searchParams.delete("host");
  target.host = `127.0.0.1:${proxy.address().port}`;
  return Object.assign(route, { url: target.href });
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
  await expect.poll(() => heard).toEqual([null]);
  await expect.poll(feed.trusted).toBe(true);
  await notifyChange(db, "repo", "later");
  await expect.poll(() => heard).toEqual([null, "later"]);
});

test("a connection that goes silent is not trusted, and trust returns only after everything was dropped", async () => {
  const route = await lossyRoute();
  const { feed, heard } = await watch({ url: route.url });
  route.losing = true;
  await notifyChange(db, "repo", "missed");
  await expect.poll(feed.trusted).toBe(false);
  route.losing = false;
  await expect.poll(feed.trusted).toBe(true);
  expect(heard).toEqual([null]);
});
