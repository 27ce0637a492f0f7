import { afterAll, expect, test } from "vitest";
import { buildIndex, def, ref } from "../support/indexes.ts";
import { get, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

const id = (descriptors) => `rust-analyzer cargo shapes 1.0.0 ${descriptors}`;
const area = id("area/area().");

test("a file's own tests are listed as tests in impact, and add nothing to the risk", async () => {
  const index = buildIndex({
    "src/area.rs": [def(area, 1, { until: 3 })],
    "src/draw.rs": [
      def(id("draw/tests/"), 1, { until: 9 }),
      def(id("draw/tests/draws()."), 2, { until: 8 }),
      ref(area, 3),
      ref(area, 4),
      def(id("draw/draw()."), 10, { until: 12 }),
      ref(area, 11),
    ],
    "src/fill.rs": [def(id("fill/tests/"), 1, { until: 5 }), ref(area, 2)],
  });
  await upload(server, "shapes", index);
  const data = await get(server, "/v1/impact", { repo: "shapes", symbol: area });
  expect(data).toMatchObject({
    direct: { locations: 1, files: 1 },
    symbols: [{ symbol: { name: "draw" } }],
    files: [{ path: "src/draw.rs", line: 11, locations: 1 }],
    tests: [
      { path: "src/draw.rs", line: 3, locations: 2 },
      { path: "src/fill.rs", line: 2, locations: 1 },
    ],
    repos: [{ files: 2, locations: 4 }],
  });
});
