import { expect, onTestFinished, test } from "vitest";
import { compress, decompress } from "zstd-napi";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { tryUpload, upload } from "../support/requests.ts";
import { rowCounts, serverForFile } from "./project.ts";

const { server, db, newRepo } = await serverForFile();
const [f, g, h] = ["f().", "g().", "h()."].map((name) => symbolsOf("app")("a.ts", name));

function indexWith({ callee = g, docs = "Right.", width = 1, roles = 0, until = 4 } = {}) {
  return { "a.ts": [def(f, 1, { docs, until }), ref(callee, 2, { width, roles }), def(h, 9)] };
}

/** Has the database store something other than it is given, until the test ends. */
async function sabotage(table, statement) {
  await db.unsafe(`
    create function sabotage() returns trigger language plpgsql as $$ begin ${statement}; return new; end $$;
    create trigger sabotage before insert on ${table} for each row execute function sabotage()`);
  onTestFinished(() => db`drop function sabotage cascade`);
}

async function expectFailure(message) {
  const before = await rowCounts(db);
  const { status, error } = await tryUpload(server, newRepo(), indexWith());
  expect([status, error?.code]).toEqual([500, "verification_failed"]);
  expect(error.message).toMatch(message);
  expect(await rowCounts(db)).toEqual(before);
}

test.each([
  ["memberships", "return null", /number of documents .*expected 1, found 0/],
  ["memberships", "new.symbol_count = 5", /number of symbols in a.ts: expected 2, found 5/],
  ["memberships", "new.ref_count = 0", /number of occurrences in a.ts: expected 1, found 0/],
  ["documents", "return null", /stored document in a.ts.*missing/],
  ["documents", "new.detail = substr(new.detail, 1, 20)", /stored document in a.ts.*cannot be read/],
  ["postings", "return null", /look-up of .*f\(\)\. in a.ts/],
  [
    "snapshots",
    "new.parts = replace(new.parts::text, '1.0.0', '6.6.6')",
    /symbol in a.ts:1:1: .*1\.0\.0.*found .*6\.6\.6/,
  ],
])("when %s are written with `%s`, the upload fails and nothing is stored", async (table, statement, message) => {
  await sabotage(table, statement);
  await expectFailure(message);
});

test.each([
  [{ width: 4 }, /range in a.ts:2:1: expected "2:1-2:2", found "2:1-2:5"/],
  [{ callee: h }, /symbol in a.ts:2:1: expected .*g\(\)\.", found .*h\(\)\./],
  [{ roles: 8 }, /roles in a.ts:2:1: expected 0, found 8/],
  [{ until: 6 }, /enclosing range in a.ts:1:1: expected "1:1-4:201", found "1:1-6:201"/],
  [{ docs: "Wrong." }, /documentation in a.ts: expected \["Right."\], found \["Wrong."\]/],
])("a stored document that differs by %j is caught, field by field", async (difference, message) => {
  const { repo_id } = await upload(server, newRepo(), indexWith(difference));
  await sabotage(
    "documents",
    `select structure, detail into new.structure, new.detail from documents
     where repo_id = (select id from repositories where name = '${repo_id}')`,
  );
  await expectFailure(message);
});

test("a stored call with another caller is caught", async () => {
  const { repo_id } = await upload(server, newRepo(), indexWith());
  const [{ structure }] = await db`
    select structure from documents where repo_id = (select id from repositories where name = ${repo_id})`;
  // The last three bytes are the calls of the three occurrences. This one is now made by the third symbol.
  const raw = decompress(structure.subarray(1));
  raw[raw.length - 2] += 2 << 3;
  await sabotage("documents", `new.structure = decode('01${compress(raw).toString("hex")}', 'hex')`);
  await expectFailure(/caller in a.ts: expected .*f\(\)\.", found .*h\(\)\./);
});

test("skip_verification leaves the check out", async () => {
  expect((await upload(server, newRepo(), indexWith())).verification_ms).toBeGreaterThanOrEqual(0);
  await sabotage("postings", "return null");
  const reply = await upload(server, newRepo(), indexWith(), { query: { skip_verification: true } });
  expect([reply.state, reply.verification_ms]).toEqual(["succeeded", undefined]);
});
