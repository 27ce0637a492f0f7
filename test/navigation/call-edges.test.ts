import { afterAll, expect, test } from "vitest";
import { buildIndex, def, ref } from "../support/indexes.ts";
import { get, getAll, repoPath, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

const calledLines = async (repo) => (await getAll(server, repoPath(repo, "callgraph"))).map((edge) => edge.call_line);

test("a macro has callers", async () => {
  const [info, run] = ["info!", "run()."].map((name) => `rust-analyzer cargo logs 1.0.0 ${name}`);
  await upload(server, "logs", {
    "src/lib.rs": [def(info, 1, { until: 3 }), def(run, 4, { until: 6 }), ref(info, 5, { col: 5, width: 4 })],
  });
  const answer = await get(server, "/v1/calls", { repo: "logs", symbol: info });
  expect(JSON.stringify(answer)).toContain(run);
});

const python = (name, descriptors) => `scip-python python ${name} 1.0.0 ${name}/${descriptors}`;
const total = python("shop", "Cart#total().");
const asProperty = [def(total, 2, { until: 3, signature: "@property\ndef total(self):" })];
const asMethod = [def(total, 2, { until: 3, signature: "def total(self):" })];
const user = (name) => [def(python(name, "pay()."), 1, { until: 3 }), ref(total, 2, { col: 10, width: 5 })];

test("without source, a member is called until a delta defines it as a property, and again when that goes", async () => {
  const others = Object.fromEntries([..."abcdef"].map((name) => [`${name}.py`, [def(python("shop", `${name}.`), 1)]]));
  await upload(server, "shop", { "pay.py": user("shop"), ...others }, { commit: "c0" });
  expect(await calledLines("shop")).toEqual([2]);

  const steps = [
    ["added", asProperty, []],
    ["modified", asMethod, [2]],
    ["modified", asProperty, []],
    ["deleted", undefined, [2]],
  ];
  for (const [nth, [change_type, cart, expected]] of steps.entries()) {
    const options = { base: `c${nth}`, commit: `c${nth + 1}`, changes: [{ path: "cart.py", change_type }] };
    await upload(server, "shop", buildIndex(cart ? { "cart.py": cart } : {}), options);
    expect(await calledLines("shop")).toEqual(expected);
  }
});

test.each([
  ["method", asMethod, true],
  ["property", asProperty, false],
])("another repository's %s decides whether its use is a call", async (_, cart, isCalled) => {
  await upload(server, "shop", { "cart.py": cart }, { commit: `is-${isCalled}` });
  await upload(server, "till", { "pay.py": user("till") });
  const answer = await get(server, "/v1/calls", { repo: "shop", symbol: total });
  expect(JSON.stringify(answer).includes(python("till", "pay()."))).toBe(isCalled);
});
