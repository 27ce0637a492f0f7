import { expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../testing/index.ts";
import { getOrCreateSecret } from "./get-or-create-secret.ts";

test("callers that race get one secret, and another name gets another", async () => {
  const { db, drop } = await createTestDatabase();
  onTestFinished(drop);
  const raced = await Promise.all(Array.from({ length: 8 }, () => getOrCreateSecret(db, "cursor")));
  expect(raced[0]).toHaveLength(32);
  expect(raced).toEqual(Array(8).fill(await getOrCreateSecret(db, "cursor")));
  expect(await getOrCreateSecret(db, "other")).not.toEqual(raced[0]);
});
