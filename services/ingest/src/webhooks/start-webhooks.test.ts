import { createHmac } from "node:crypto";
import { settingsSchema } from "@scipfed/config";
import { createLogger, createMetrics } from "@scipfed/http";
import { claimDelivery, countDeliveries, enqueueEvent } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { startReceiver } from "../../../../test/support/receiver.ts";
import { deliver } from "./deliver.ts";
import { startWebhooks } from "./start-webhooks.ts";

const event = { type: "index.updated", repo_id: "acme/app", data: { branch: "<!channel>&*", commit: "a".repeat(40) } };

async function setUp(hooks, reply) {
  const receiver = await startReceiver(reply);
  const { db, drop } = await createTestDatabase();
  const { webhooks } = settingsSchema.parse({
    webhooks: hooks.map((hook) => ({ url: `${receiver.url}/${hook.id}`, ...hook })),
  });
  const running = [];
  onTestFinished(async () => {
    await Promise.all(running.map((sender) => sender.stop()));
    await Promise.all([drop(), receiver.close()]);
  });
  const context = { settings: { webhooks }, db, logger: createLogger({ level: "silent" }) };
  return {
    db,
    webhooks,
    received: receiver.received,
    start: () => running.push(startWebhooks({ ...context, metrics: createMetrics() })),
    backlog: () =>
      countDeliveries(
        db,
        hooks.map(({ id }) => id),
      ),
  };
}

test("an event is sent signed, with the configured headers, to the webhooks that want it", async () => {
  const { db, webhooks, received, start, backlog } = await setUp([
    { id: "all", secret: "s3cret", headers: { "X-Team": "search" } },
    { id: "other-events", events: ["refresh.failed"] },
    { id: "other-repos", repos: ["beta/*"] },
  ]);
  await enqueueEvent(db, webhooks, event);
  start();
  await expect.poll(backlog).toBe(0);
  expect(received.map(({ url }) => url)).toEqual(["/all"]);
  const [{ headers, body }] = received;
  expect(JSON.parse(body)).toEqual({ ...event, id: headers["x-scipfed-delivery"], timestamp: expect.any(String) });
  expect(headers).toMatchObject({
    "x-team": "search",
    "x-scipfed-event": "index.updated",
    "x-scipfed-signature-256": `sha256=${createHmac("sha256", "s3cret").update(body).digest("hex")}`,
  });
});

test("an event goes with its transaction, and two processes send each event once", async () => {
  const { db, webhooks, received, start, backlog } = await setUp([{ id: "a" }]);
  const undone = db.begin((tx) => enqueueEvent(tx, webhooks, event).then(() => Promise.reject(new Error("undone"))));
  await expect(undone).rejects.toThrow("undone");
  for (let n = 0; n < 20; n++) await enqueueEvent(db, webhooks, { ...event, data: { n } });
  start();
  start();
  await expect.poll(backlog).toBe(0);
  expect(received.map(({ body }) => JSON.parse(body).data.n).sort((a, b) => a - b)).toEqual([...Array(20).keys()]);
});

test("a refusal is tried again with the same body, and a redirect is not followed", async () => {
  const statuses = [307, 204];
  const { db, webhooks, received, start, backlog } = await setUp([{ id: "a" }], () => ({
    status: statuses.shift(),
    headers: { location: "/elsewhere" },
  }));
  await enqueueEvent(db, webhooks, event);
  start();
  await expect.poll(backlog).toBe(0);
  expect(received.map(({ url }) => url)).toEqual(["/a", "/a"]);
  expect(received[1].body).toBe(received[0].body);
});

test("the wait doubles up to an hour, and Retry-After can lengthen it", async () => {
  const { db, webhooks } = await setUp([{ id: "a" }, { id: "busy" }], ({ url }) => ({
    status: 503,
    headers: url === "/busy" ? { "retry-after": "90" } : {},
  }));
  await enqueueEvent(db, webhooks, event);
  const delivery = await claimDelivery(db, "a", 60);
  const wait = async (hook, attempts) =>
    (await deliver(hook, { ...delivery, attempts }, new AbortController().signal)).retrySeconds;
  expect(await Promise.all([1, 2, 5, 5000].map((attempts) => wait(webhooks[0], attempts)))).toEqual([1, 2, 16, 3600]);
  expect(await wait(webhooks[1], 1)).toBe(90);
});

test("a delivery that a dead process held is sent once its lease is over", async () => {
  const { db, webhooks, received, start } = await setUp([{ id: "a" }]);
  await enqueueEvent(db, webhooks, event);
  const { deliveryId } = await claimDelivery(db, "a", 0.3);
  start();
  await expect.poll(() => received.map(({ headers }) => headers["x-scipfed-delivery"])).toEqual([deliveryId]);
});

test("in chat formats a branch's name stays text", async () => {
  const { db, webhooks, received, start, backlog } = await setUp([
    { id: "slack", format: "slack" },
    { id: "discord", format: "discord" },
  ]);
  await enqueueEvent(db, webhooks, event);
  start();
  await expect.poll(backlog).toBe(0);
  expect(Object.fromEntries(received.map(({ url, body }) => [url, JSON.parse(body)]))).toEqual({
    "/slack": { text: "Index updated: acme/app &lt;!channel&gt;&amp;* aaaaaaaaaaaa", mrkdwn: false },
    "/discord": { content: "Index updated: acme/app \\<!channel\\>&\\* aaaaaaaaaaaa", allowed_mentions: { parse: [] } },
  });
});
