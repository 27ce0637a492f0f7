import { emptyDocument, emptyInformation, parseSymbol, splitPackage } from "@scipfed/scip";
import { definitionProbes, normalise, postingsOf, useProbes } from "@scipfed/store/format";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { analyse } from "./analysis/analyse.ts";
import { CALL } from "./analysis/calls.ts";
import { kindOf } from "./analysis/document.ts";
import { kinds } from "./kinds.ts";
import { chooseByAnyRule, identitiesSought } from "./matching.ts";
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
function isFoundBy(probes, symbol, roles) {
  const { document, detail } = analysed(symbol.id, { roles });
  const postings = postingsOf(document, detail);
  return probes.some(({ key, mask }) => (postings.get(key) ?? 0) & mask);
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

    test.each(matches)("%s among %j means %j", (reference, definitions, meant) => {
      const candidates = definitions.map(defined);
      expect(chooseByAnyRule(used(reference), candidates)?.chosen ?? []).toEqual(meant.map((at) => candidates[at]));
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

    test("whatever a reference means is found from it, finds it in turn, and would be meant with no rival", () => {
      const known = [
        ...matches.flatMap(([reference, definitions]) => [reference, ...definitions]),
        ...descriptions.map(([each]) => each),
      ];
      const some = fc.constantFrom(...known);
      let meant = 0;
      fc.assert(
        fc.property(some, fc.uniqueArray(some, { maxLength: 8 }), (descriptors, others) => {
          const reference = used(descriptors);
          for (const definition of chooseByAnyRule(reference, others.map(defined))?.chosen ?? []) {
            meant++;
            const identity = ecosystem.identityOf(definition.descriptors, analysisVersion);
            expect(identitiesSought(reference, analysisVersion)).toContain(identity);
            expect(isFoundBy(definitionProbes(reference, analysisVersion), definition, 1)).toBe(true);
            expect(isFoundBy(useProbes(definition, "references", analysisVersion), reference, 0)).toBe(true);
            expect(chooseByAnyRule(reference, [definition])?.chosen).toEqual([definition]);
          }
        }),
        { seed: 14, numRuns: 300 },
      );
      expect(meant).toBeGreaterThan(10);
    });

    test("a symbol of another package is never meant", () => {
      const [[reference]] = matches;
      const [scheme, manager] = prefix.split(" ");
      expect(
        chooseByAnyRule(used(reference), [parseSymbol(`${scheme} ${manager} other 1.0.0 ${reference}`)]),
      ).toBeUndefined();
    });

    test("any text at all gets a kind, a name and an identity", () => {
      const unit = fc.constantFrom(..."ab1 /#.:!()[]`<>", "`a.ts`/", "__init__:", "impl#", "().", "(property) ");
      const text = fc.string({ unit, minLength: 1, maxLength: 8 });
      fc.assert(
        fc.property(text, text, (descriptors, signature) => {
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
