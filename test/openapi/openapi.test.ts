import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { openApiDocument } from "@scipfed/http";
import { routes } from "@scipfed/protocol";
import { expect, test } from "vitest";
import { z } from "zod";
import { baselinePath, releases } from "../../scripts/releases.js";
import { breakingChanges } from "./breaking-changes.ts";

const readJson = (path) => JSON.parse(readFileSync(new URL(path, import.meta.url), "utf8"));
const document = openApiDocument(routes, readJson("../../package.json").version);

test("docs/openapi.json is current (npm run openapi writes it)", async () => {
  await expect(`${JSON.stringify(document, null, 2)}\n`).toMatchFileSnapshot("../../docs/openapi.json");
});

test.each(releases())("nothing breaks a client of release %s", (version) => {
  expect(breakingChanges(readJson(pathToFileURL(baselinePath(version))), document)).toEqual([]);
});

const route = {
  method: "POST",
  path: "/x",
  access: "read",
  query: z.object({ q: z.string().optional() }),
  body: z.object({ a: z.string().optional() }),
  data: z.object({ items: z.array(z.object({ kind: z.enum(["a", "b"]) })) }),
};
const changesTo = (table) => breakingChanges(openApiDocument({ route }, "1"), openApiDocument(table, "2"));
const items = (shape) => ({ data: z.object({ items: z.array(z.object(shape)) }) });

test.each([
  ["gone: POST /x", { path: "/y" }],
  ["gone: POST /x for read", { access: "admin" }],
  ["gone: POST /x query q", { query: z.object({}) }],
  ["gone: POST /x 200 reply.data.items[].kind", items({})],
  ["gone: POST /x 200 reply.data.items[].kind = b", items({ kind: z.enum(["a"]) })],
  ["gone: POST /x 200 reply.data.items[].kind always", items({ kind: z.enum(["a", "b"]).optional() })],
  ["newly required: POST /x query q", { query: z.object({ q: z.string() }) }],
  ["newly required: POST /x body.b", { body: route.body.extend({ b: z.int() }) }],
])("the check finds %s", (finding, change) => {
  expect(changesTo({ route: { ...route, ...change } })).toContain(finding);
});

test("the check lets routes, optional inputs and reply fields be added", () => {
  const body = route.body.extend({ b: z.object({ needed: z.int() }).optional() });
  const grown = { ...route, body, data: route.data.extend({ more: z.int() }) };
  expect(changesTo({ route: grown, added: { ...route, path: "/y/{id}" } })).toEqual([]);
});

test("naming a schema breaks nothing, and the check sees what changes inside it", () => {
  const named = (schema) => ({ data: z.object({ items: z.array(schema.meta({ component: "Item" })) }) });
  expect(changesTo({ route: { ...route, ...named(z.object({ kind: z.enum(["a", "b"]) })) } })).toEqual([]);
  expect(changesTo({ route: { ...route, ...named(z.object({ kind: z.enum(["a"]) })) } })).toEqual([
    "gone: POST /x 200 reply.data.items[].kind = b",
  ]);
});

test("a field taken from a named schema is missed wherever the baseline has it", () => {
  const changed = structuredClone(document);
  delete changed.components.schemas.Symbol.properties.signature;
  delete changed.components.schemas.Meta.properties.cursor;
  const found = breakingChanges(readJson("baseline.json"), changed);
  expect(found).toContain("gone: GET /v1/search 200 reply.data.results[].symbol.signature");
  expect(found).toContain("gone: GET /v1/search 200 reply.meta.cursor");
});

test("a pattern is given without its flags", () => {
  const query = z.object({ q: z.string().regex(/^a\/b$/u) });
  const [parameter] = openApiDocument({ route: { ...route, query } }, "1").paths["/x"].post.parameters;
  expect(parameter.schema.pattern).toBe("^a\\/b$");
});

test("two different schemas cannot share a name", () => {
  const data = z.object({ a: z.object({}).meta({ component: "Same" }), b: z.int().meta({ component: "Same" }) });
  expect(() => openApiDocument({ route: { ...route, data } }, "1")).toThrow("have the name Same");
});
