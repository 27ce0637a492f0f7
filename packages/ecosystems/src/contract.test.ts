import { emptyDocument, emptyInformation, parseSymbol, splitPackage } from "@scipfed/scip";
import { keyProbe, normalise, postingsOf, useKeysOf } from "@scipfed/store/format";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { analyse } from "./analysis/analyse.ts";
import { CALL } from "./analysis/calls.ts";
import { kindOf } from "./analysis/document.ts";
import { kinds } from "./kinds.ts";
import { libraryOf, match } from "./matching.ts";
import { isGeneratedPath, isInternalPath, isTestPath } from "./paths.ts";
import { analysisVersion, ecosystemOf, ecosystems } from "./registry.ts";

/* What the rest of scipfed relies on, for every ecosystem. A new one joins by being in the registry's list. */

const suites = await Promise.all(
  ecosystems.map(async (ecosystem) => ({ ecosystem, ...(await import(`./${ecosystem.name}/testing.ts`)).examples })),
);

function analysed(symbol, { roles = 1, col = 0, endCol = 1, text = "", signature = "" } = {}) {
  const occurrences = [{ line: 0, col, endLine: 0, endCol, symbol, roles }];
  const symbols = [{ ...emptyInformation(symbol), signature }];
  const content = normalise({ ...emptyDocument("a"), text, occurrences, symbols });
  return { ...analyse(content), detail: content.detail };
}

/** Whether the store would open a document that has this one occurrence. */
function isFoundBy({ byIdentity, byMark }, symbol, roles) {
  const { document, detail } = analysed(symbol.id, { roles });
  const postings = postingsOf(document, detail);
  return [...byIdentity, ...byMark.map((key) => keyProbe(key, "references"))].some(
    ({ key, mask }) => (postings.get(key) ?? 0) & mask,
  );
}

async function idsMeant(used, definitions) {
  const found = await match({ used, library: libraryOf(definitions) });
  return found?.chosen.map(({ id }) => id) ?? [];
}

describe.each(suites)(
  "$ecosystem.name",
  ({ ecosystem, prefix, descriptions, matches, calls, firstIdentities, testFiles }) => {
    const used = (descriptors) => parseSymbol(prefix + descriptors);
    const defined = (descriptors) => parseSymbol(prefix.replace("1.0.0", "2.0.0") + descriptors);

    test("it has examples of everything, and their symbols are its own", () => {
      for (const list of [descriptions, matches, calls, firstIdentities, testFiles]) expect(list).not.toEqual([]);
      expect(ecosystemOf(used("a.").package)).toBe(ecosystem);
    });

    test("a symbol whose package is only a placeholder is still its own", () => {
      expect(ecosystemOf(`${splitPackage(used("a.").package).scheme} . .`)).toBe(ecosystem);
    });

    test.each(descriptions)("%s with %j is the %s", (descriptors, signature, expected) => {
      const {
        document,
        descriptions: [{ name, container }],
      } = analysed(prefix + descriptors, { signature });
      expect(`${kindOf(document, 0)} ${name} in ${container}`).toBe(expected);
    });

    test.each(matches)("%s among %j means %j", async (reference, definitions, meant) => {
      const candidates = definitions.map(defined);
      expect(await idsMeant(used(reference), candidates)).toEqual(meant.map((at) => candidates[at].id));
    });

    test.each(calls)("whether %s calls %s is %s", (line, descriptors, expected) => {
      const [before, name] = line.split(/[«»]/);
      const place = { col: before.length, endCol: before.length + name.length };
      const { document } = analysed(prefix + descriptors, { ...place, roles: 0, text: line.replace(/[«»]/g, "") });
      expect((document.calls[0] & CALL) !== 0).toBe(expected);
    });

    test.each(firstIdentities)("in data of the first release, %s has the identity %s", (descriptors, identity) => {
      expect(ecosystem.identityOf(descriptors, 1)).toBe(identity);
    });

    test.each(testFiles)("%s is a test", (path) => expect(isTestPath(path)).toBe(true));

    test("the postings lead from a definition to every reference that means it", async () => {
      const known = [
        ...matches.flatMap(([reference, definitions]) => [reference, ...definitions]),
        ...descriptions.map(([each]) => each),
      ];
      const some = fc.constantFrom(...known);
      let meant = 0;
      await fc.assert(
        fc.asyncProperty(some, fc.uniqueArray(some, { maxLength: 8 }), async (descriptors, others) => {
          const reference = used(descriptors);
          for (const id of await idsMeant(reference, others.map(defined))) {
            meant++;
            expect(isFoundBy(useKeysOf(parseSymbol(id)), reference, 0)).toBe(true);
          }
        }),
        { seed: 14, numRuns: 300 },
      );
      expect(meant).toBeGreaterThan(10);
    });

    test("a symbol of another package is never meant, unless symbols are known by their import paths", async () => {
      const [[reference]] = matches;
      const [scheme, manager] = prefix.split(" ");
      const other = parseSymbol(`${scheme} ${manager} other 1.0.0 ${reference}`);
      expect(await idsMeant(used(reference), [other])).toEqual(ecosystem.imports ? [other.id] : []);
    });

    test("any text at all gets a kind, a name and an identity, and matches itself", async () => {
      const unit = fc.constantFrom(..."ab1 /#.:!()[]`<>", "`a.ts`/", "__init__:", "impl#", "().", "(property) ");
      const text = fc.string({ unit, minLength: 1, maxLength: 8 });
      await fc.assert(
        fc.asyncProperty(text, text, async (descriptors, signature) => {
          const same = used(descriptors);
          expect((await idsMeant(same, [same, defined(signature)])).length).toBeGreaterThan(0);
          expect(isFoundBy(useKeysOf(same), same, 0)).toBe(true);
          const {
            document,
            descriptions: [{ name }],
          } = analysed(prefix + descriptors, { signature, text: signature });
          expect(kinds).toContain(kindOf(document, 0));
          expect([name, ecosystem.identityOf(descriptors, analysisVersion)]).toEqual([
            expect.any(String),
            expect.any(String),
          ]);
        }),
        { seed: 14, numRuns: 300 },
      );
    });
  },
);

test.each(["managers", "schemes", "languages"])("no two ecosystems claim one of the %s", (field) => {
  const all = ecosystems.flatMap((ecosystem) => ecosystem[field]);
  expect(all).toEqual([...new Set(all)]);
});

test("generated and internal files are known by their paths, and production code is neither those nor a test", () => {
  const generated = ["api/a.pb.go", "src/__generated__/a.ts", "vendor/a.go", "A.Designer.cs", "api/a_pb2_grpc.py"];
  const internal = ["src/internal/core.ts", "httpx/_client.py"];
  const plain = ["src/latest.ts", "contest/a.py", "src/generator.ts", "httpx/__init__.py"];
  expect([...generated, ...plain].filter(isGeneratedPath)).toEqual(generated);
  expect([...internal, ...plain].filter(isInternalPath)).toEqual(internal);
  expect(plain.filter(isTestPath)).toEqual([]);
});

test("kinds keep the codes that stored documents know them by", () => {
  const released =
    "unknown module namespace package class interface struct trait enum type object function method constructor macro " +
    "property field event enummember constant variable parameter typeparameter";
  expect(kinds.slice(0, 23).join(" ")).toBe(released);
});
