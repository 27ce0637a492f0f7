import { calls, queues } from "@scipfed/protocol";
import { expect, test } from "vitest";
import { z } from "zod";
import { decode } from "./codec.ts";

const frame = (fields) => Buffer.from(JSON.stringify({ v: 1, later: true, ...fields }));

test("no message refuses a field that a later release adds, at any depth", () => {
  const schemas = [...Object.values(queues), ...Object.values(calls).flatMap(Object.values)];
  const shapes = schemas.map((schema) => z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }));
  expect(JSON.stringify(shapes)).not.toContain('"additionalProperties":false');
});

test("a worker reads an assignment from a later release", () => {
  const known = { repo: "a", url: "u", force: false, max_bytes: 1, heartbeat_ms: 1 };
  const body = { assignment: { ...known, later: 1, projects: [{ root: "web", later: 1 }] } };
  expect(decode(calls.claim_job.reply, frame({ body }))).toEqual({
    assignment: { ...known, projects: [{ root: "web" }] },
  });
});

test("a failure of a kind that a later release adds keeps its message", () => {
  const body = { job_id: "1", secret: "s".repeat(32), log: "", outcome: { code: "later", message: "Out of disk" } };
  expect(decode(calls.finish_job.request, frame({ body })).outcome).toEqual({
    code: "worker_failed",
    message: "Out of disk",
  });
  expect(() => decode(calls.finish_job.reply, frame({ error: { kind: "later", message: "Busy" } }))).toThrow(
    expect.objectContaining({ kind: "failed", message: "Busy" }),
  );
});
