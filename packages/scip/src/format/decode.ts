import { BYTES, tag, VARINT, WireReader } from "../wire/reader.ts";
import { StringReader } from "../wire/strings.ts";
import { OccurrenceDecoder } from "./decode-occurrence.ts";
import {
  emptyDocument,
  emptyInformation,
  type ScipDocument,
  type ScipMetadata,
  type ScipRelationship,
  type ScipSymbolInformation,
} from "./messages.ts";

/** One top-level field of an index, with its place in the stream. */
export interface RawMessage {
  bytes: Buffer;
  offset: number;
}

interface Repairs {
  strings: number;
  ranges: number;
  enclosingRanges: number;
}

/** Every string in the result is valid Unicode without NUL, and every range is in order. */
export function decodeDocument({ bytes, offset }: RawMessage): { document: ScipDocument; repairs: Repairs } {
  const wire = new WireReader(bytes, offset);
  const strings = new StringReader(wire);
  const occurrences = new OccurrenceDecoder(wire, strings);
  const document = emptyDocument("");
  while (wire.more()) {
    const fieldTag = wire.varint();
    if (fieldTag === tag(2, BYTES)) {
      const occurrence = occurrences.read();
      if (occurrence) document.occurrences.push(occurrence);
    } else if (fieldTag === tag(3, BYTES)) {
      const outer = wire.enter();
      document.symbols.push(readInformation(wire, strings));
      wire.leave(outer);
    } else if (fieldTag === tag(1, BYTES)) document.path = strings.read();
    else if (fieldTag === tag(4, BYTES)) document.language = strings.read();
    else if (fieldTag === tag(5, BYTES)) document.text = strings.read();
    else if (fieldTag === tag(6, VARINT)) document.positionEncoding = wire.varint();
    else wire.skip(fieldTag);
  }
  const { badRanges: ranges, badEnclosingRanges: enclosingRanges } = occurrences;
  return { document, repairs: { strings: strings.repaired, ranges, enclosingRanges } };
}

/** Finds a document's path without decoding the rest. */
export function decodePath({ bytes, offset }: RawMessage): string {
  const wire = new WireReader(bytes, offset);
  let path = "";
  while (wire.more()) {
    const fieldTag = wire.varint();
    if (fieldTag === tag(1, BYTES)) path = new StringReader(wire).read();
    else wire.skip(fieldTag);
  }
  return path;
}

export function decodeExternalSymbol(raw: RawMessage): { information: ScipSymbolInformation; repaired: number } {
  const wire = new WireReader(raw.bytes, raw.offset);
  const strings = new StringReader(wire);
  return { information: readInformation(wire, strings), repaired: strings.repaired };
}

export function decodeMetadata({ bytes, offset }: RawMessage): ScipMetadata {
  const wire = new WireReader(bytes, offset);
  const strings = new StringReader(wire);
  const metadata = { toolName: "", toolVersion: "", projectRoot: "" };
  while (wire.more()) {
    const fieldTag = wire.varint();
    if (fieldTag === tag(2, BYTES)) [metadata.toolName, metadata.toolVersion] = readStringPair(wire, strings, 1);
    else if (fieldTag === tag(3, BYTES)) metadata.projectRoot = strings.read();
    else wire.skip(fieldTag);
  }
  return metadata;
}

function readInformation(wire: WireReader, strings: StringReader): ScipSymbolInformation {
  const information = emptyInformation("");
  while (wire.more()) {
    const fieldTag = wire.varint();
    if (fieldTag === tag(1, BYTES)) information.symbol = strings.intern();
    else if (fieldTag === tag(3, BYTES)) information.documentation.push(strings.intern());
    else if (fieldTag === tag(4, BYTES)) information.relationships.push(readRelationship(wire, strings));
    else if (fieldTag === tag(5, VARINT)) information.kind = wire.varint();
    else if (fieldTag === tag(6, BYTES)) information.displayName = strings.read();
    else if (fieldTag === tag(7, BYTES)) {
      [information.signatureLanguage, information.signature] = readStringPair(wire, strings, 4);
    } else if (fieldTag === tag(8, BYTES)) information.enclosingSymbol = strings.intern();
    else wire.skip(fieldTag);
  }
  return information;
}

function readRelationship(wire: WireReader, strings: StringReader): ScipRelationship {
  const relationship = { symbol: "", relations: 0 };
  const outer = wire.enter();
  while (wire.more()) {
    const fieldTag = wire.varint();
    const field = fieldTag >>> 3;
    if (fieldTag === tag(1, BYTES)) relationship.symbol = strings.intern();
    else if ((fieldTag & 7) === VARINT && field >= 2 && field <= 5) {
      if (wire.varint() !== 0) relationship.relations |= 1 << (field - 2);
    } else wire.skip(fieldTag);
  }
  wire.leave(outer);
  return relationship;
}

/** Reads a nested message for its string fields `first` and `first + 1`. */
function readStringPair(wire: WireReader, strings: StringReader, first: number): [string, string] {
  const pair: [string, string] = ["", ""];
  const outer = wire.enter();
  while (wire.more()) {
    const fieldTag = wire.varint();
    if (fieldTag === tag(first, BYTES)) pair[0] = strings.read();
    else if (fieldTag === tag(first + 1, BYTES)) pair[1] = strings.read();
    else wire.skip(fieldTag);
  }
  wire.leave(outer);
  return pair;
}
