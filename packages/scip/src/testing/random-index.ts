import { create } from "@bufbuild/protobuf";
import { IndexSchema, serializeSCIP } from "@c4312/scip";
import fc from "fast-check";
import type { ScipDocument } from "../format/messages.ts";
import { readDocuments } from "../input/read-documents.ts";
import { type IndexSource, surveyIndex } from "../input/survey.ts";
import { Warnings } from "../input/warnings.ts";

/* Random documents in our own shape, an encoder for them that is not ours, and a reader of bytes in pieces. */

const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(..."ab `\n{é語😀"), maxLength: 8 }),
  // Around the sizes at which a length takes another byte.
  fc.constantFrom("x".repeat(127), "y".repeat(128), "z".repeat(16_384)),
);
const number = fc.oneof(fc.nat(3), fc.nat(300), fc.nat(2 ** 30 - 1));
const few = <T>(item: fc.Arbitrary<T>, maxLength = 2): fc.Arbitrary<T[]> => fc.array(item, { maxLength });

const symbol = fc.oneof(
  fc.constantFrom("local 1", "local 2", "opaque", "s m . . ``#"),
  fc
    .tuple(fc.constantFrom("s m p 1", "s m p 2", "s m q  r 1"), fc.constantFrom("A#", "A#b().", "c.", "`é`/"))
    .map((pieces) => pieces.join(" ")),
);

const range = fc.tuple(number, number, fc.nat(2), number).map(([line, col, lines, width]) => {
  return { line, col, endLine: line + lines, endCol: lines === 0 ? col + width : width };
});

const diagnostic = fc.record({ severity: fc.nat(4), code: text, message: text, source: text, tags: few(fc.nat(2)) });
const notes = fc.record({
  documentation: few(text),
  syntaxKind: fc.integer({ min: 1, max: 36 }),
  diagnostics: few(diagnostic),
});
const occurrence = fc
  .tuple(
    range,
    fc.record({
      symbol: fc.oneof(symbol, symbol, fc.constant("")),
      roles: fc.nat(127),
      enclosing: fc.option(range, { nil: undefined, freq: 2 }),
      notes: fc.option(notes, { nil: undefined, freq: 2 }),
    }),
  )
  .map(([place, rest]) => ({ ...place, ...rest }));

const information = fc.record({
  symbol,
  documentation: few(text),
  relationships: few(fc.record({ symbol, relations: fc.nat(15) })),
  kind: fc.nat(86),
  displayName: text,
  signature: text,
  signatureLanguage: fc.constantFrom("", "go"),
  enclosingSymbol: fc.oneof(symbol, fc.constant("")),
});

export const randomDocument: fc.Arbitrary<ScipDocument> = fc.record({
  path: fc.constant("a.ts"),
  language: fc.constantFrom("", "go", "C#"),
  text,
  positionEncoding: fc.nat(3),
  occurrences: few(occurrence, 8),
  symbols: few(information, 4),
});

export const randomDocuments: fc.Arbitrary<ScipDocument[]> = few(randomDocument, 4).map((documents) =>
  documents.map((document, at) => ({ ...document, path: `src/é${at}.ts` })),
);

type Place = Pick<ScipDocument["occurrences"][number], "line" | "col" | "endLine" | "endCol">;

const listOf = ({ line, col, endLine, endCol }: Place): number[] =>
  line === endLine ? [line, col, endCol] : [line, col, endLine, endCol];

export function encodeWithGeneratedCode(documents: ScipDocument[]): Buffer {
  const index = create(IndexSchema, {
    metadata: { toolInfo: { name: "tool", version: "1" }, projectRoot: "file:///p", textDocumentEncoding: 1 },
    documents: documents.map(({ path, occurrences, symbols, ...rest }) => ({
      ...rest,
      relativePath: path,
      occurrences: occurrences.map((item) => ({
        range: listOf(item),
        symbol: item.symbol,
        symbolRoles: item.roles,
        enclosingRange: item.enclosing && listOf(item.enclosing),
        overrideDocumentation: item.notes?.documentation,
        syntaxKind: item.notes?.syntaxKind,
        diagnostics: item.notes?.diagnostics,
      })),
      symbols: symbols.map(({ signature, signatureLanguage, relationships, ...item }) => ({
        ...item,
        signatureDocumentation:
          signature || signatureLanguage ? { text: signature, language: signatureLanguage } : undefined,
        relationships: relationships.map(({ symbol, relations }) => ({
          symbol,
          isReference: (relations & 1) !== 0,
          isImplementation: (relations & 2) !== 0,
          isTypeDefinition: (relations & 4) !== 0,
          isDefinition: (relations & 8) !== 0,
        })),
      })),
    })),
  });
  return Buffer.from(serializeSCIP(index));
}

/** Yields pieces of these sizes in turn, all in one buffer that it overwrites, as a file's reader does. */
export function sourceOf(bytes: Buffer, sizes = [bytes.length], limit = 10_000_000): IndexSource {
  return {
    limit,
    async *open() {
      const shared = Buffer.alloc(Math.max(...sizes));
      for (let at = 0, turn = 0; at < bytes.length; turn++) {
        const length = bytes.copy(shared.fill(0xff), 0, at, at + (sizes[turn % sizes.length] as number));
        at += length;
        yield shared.subarray(0, length);
      }
    },
  };
}

export async function readAll(source: IndexSource, warnings = new Warnings()): Promise<ScipDocument[]> {
  const documents: ScipDocument[] = [];
  const survey = await surveyIndex(source);
  for await (const document of readDocuments(source, survey, { root: "", warnings })) documents.push(document);
  return documents;
}
