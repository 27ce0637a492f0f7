import { createHash } from "node:crypto";
import { type Analysis, type Document, newDocument, noNames } from "@scipfed/ecosystems";
import {
  type Detail,
  type Information,
  NO_SYMBOL,
  type NormalisedDocument,
  newOccurrences,
  OPAQUE,
  type Structure,
  WireReader,
  WireWriter,
} from "@scipfed/scip";
import { Compressor, Decompressor } from "zstd-napi";
import zstd from "zstd-napi/binding.js";

/*
 * How a document is stored: three values, each one version byte and a zstd frame, so that a query inflates only what it
 * needs. `structure` is varints, column by column, followed by the analysis; `detail` is JSON; `source` is UTF-8.
 * A change to any of them takes a new version byte, and a decoder that still reads the old one.
 */
const documentEncodingVersion = 1;

/** A document's content before compression, and the hash that addresses it. */
export interface SerialisedDocument {
  hash: Buffer;
  structure: Buffer;
  detail: Buffer;
  source: Buffer;
}

export interface PackedDocument {
  structure: Buffer;
  detail: Buffer;
  source: Buffer | null;
}

export function serialise({ structure, detail, text }: Omit<NormalisedDocument, "versions">): SerialisedDocument {
  const parts = { structure: writeStructure(structure), detail: writeDetail(detail), source: Buffer.from(text) };
  const digest = createHash("sha256").update(`${parts.structure.length} ${parts.detail.length} `);
  const hash = digest.update(parts.structure).update(parts.detail).update(parts.source).digest().subarray(0, 16);
  return { hash, ...parts };
}

/** Holds the zstd contexts, which are costly to make. */
export class DocumentCodec {
  private readonly compressor = new Compressor();
  private readonly decompressor = new Decompressor();

  constructor() {
    this.compressor.setParameters({ compressionLevel: 1, checksumFlag: true });
  }

  pack(serialised: SerialisedDocument, analysis: Analysis): PackedDocument {
    return {
      structure: this.deflate(Buffer.concat([serialised.structure, writeAnalysis(analysis)])),
      detail: this.deflate(serialised.detail),
      source: serialised.source.length > 0 ? this.deflate(serialised.source) : null,
    };
  }

  /** Packs a document again after a new analysis. Its detail and source are not analysed, so their bytes are reused. */
  withAnalysis({ detail, source }: PackedDocument, document: Document): PackedDocument {
    return {
      structure: this.deflate(Buffer.concat([writeStructure(document), writeAnalysis(document)])),
      detail,
      source,
    };
  }

  unpackStructure(packed: Buffer): Document {
    const wire = new WireReader(this.inflate(packed));
    const structure = readStructure(wire);
    const kinds = new Uint8Array(structure.symbols.length);
    for (let symbol = 0; symbol < kinds.length; symbol++) kinds[symbol] = wire.varint();
    const calls = new Int32Array(structure.occurrences.count);
    for (let at = 0; at < calls.length; at++) calls[at] = wire.varint();
    return newDocument(structure, { kinds, calls, names: readNames(wire) });
  }

  unpackDetail(packed: Buffer): Detail {
    const [rows, notes] = JSON.parse(this.inflate(packed).toString()) as [InformationRow[], Detail["notes"]];
    return { information: rows.map(fromRow), notes };
  }

  unpackSource(packed: Buffer | null): string {
    return packed === null ? "" : this.inflate(packed).toString();
  }

  private deflate(bytes: Buffer): Buffer {
    return Buffer.concat([Buffer.of(documentEncodingVersion), this.compressor.compress(bytes)]);
  }

  private inflate(packed: Buffer): Buffer {
    if (packed[0] !== documentEncodingVersion) {
      throw new Error(`it has encoding ${packed[0]}, and this server reads only ${documentEncodingVersion}`);
    }
    return this.decompressor.decompress(packed.subarray(1));
  }
}

/** How large a stored section is once inflated. Damaged bytes count as small, and fail when they are unpacked. */
export function inflatedSize(packed: Buffer): number {
  try {
    return zstd.getFrameContentSize(packed.subarray(1)) ?? 0;
  } catch {
    return 0;
  }
}

function writeAnalysis({ kinds, calls, names }: Analysis): Buffer {
  const out = new WireWriter(kinds.length + calls.length * 2);
  for (const kind of kinds) out.varint(kind);
  for (const call of calls) out.varint(call);
  // The names come last and are usually absent, as they always are in what version 1 of the analysis wrote.
  for (const [symbol, name] of names) {
    out.varint(symbol);
    out.string(name);
  }
  return out.finish();
}

function readNames(wire: WireReader): Analysis["names"] {
  if (wire.at === wire.end) return noNames;
  const names = new Map<number, string>();
  while (wire.more()) names.set(wire.varint(), wire.string());
  return names;
}

function writeStructure(structure: Structure): Buffer {
  const { count, line, col, endLine, endCol, symbol, roles } = structure.occurrences;
  const out = new WireWriter(64 + count * 8 + structure.symbols.length * 64);
  out.varint(structure.positionEncoding);
  out.varint(structure.packages.length);
  out.string([structure.language, ...structure.packages].concat(structure.symbols).join("\0"));
  for (const number of structure.symbolPackages) out.varint(number - OPAQUE);
  out.varint(count);
  for (let at = 0, last = 0; at < count; last = line[at++] as number) out.varint((line[at] as number) - last);
  for (let at = 0; at < count; at++) out.varint(col[at] as number);
  for (let at = 0; at < count; at++) out.varint((endLine[at] as number) - (line[at] as number));
  for (let at = 0; at < count; at++) out.varint((endCol[at] as number) - (col[at] as number));
  for (let at = 0; at < count; at++) out.varint((symbol[at] as number) - NO_SYMBOL);
  for (let at = 0; at < count; at++) out.varint(roles[at] as number);
  out.varint(structure.enclosing.size);
  for (const [at, range] of structure.enclosing) {
    for (const value of [at, range.line, range.col, range.endLine, range.endCol]) out.varint(value);
  }
  return out.finish();
}

function readStructure(wire: WireReader): Structure {
  const positionEncoding = wire.varint();
  const packageCount = wire.varint();
  const strings = wire.string().split("\0");
  const symbols = strings.slice(1 + packageCount);
  const symbolPackages = new Int32Array(symbols.length);
  for (let index = 0; index < symbols.length; index++) symbolPackages[index] = wire.varint() + OPAQUE;

  const occurrences = newOccurrences(wire.varint());
  const { count, line, col, endLine, endCol, symbol, roles } = occurrences;
  for (let at = 0, last = 0; at < count; last = line[at++] as number) line[at] = last + wire.varint();
  for (let at = 0; at < count; at++) col[at] = wire.varint();
  for (let at = 0; at < count; at++) endLine[at] = (line[at] as number) + wire.varint();
  for (let at = 0; at < count; at++) endCol[at] = (col[at] as number) + wire.varint();
  for (let at = 0; at < count; at++) symbol[at] = wire.varint() + NO_SYMBOL;
  for (let at = 0; at < count; at++) roles[at] = wire.varint();
  const enclosing: Structure["enclosing"] = new Map();
  for (let left = wire.varint(); left > 0; left--) {
    const at = wire.varint();
    enclosing.set(at, { line: wire.varint(), col: wire.varint(), endLine: wire.varint(), endCol: wire.varint() });
  }
  const [language = "", ...packages] = strings.slice(0, 1 + packageCount);
  return { language, positionEncoding, packages, symbols, symbolPackages, occurrences, enclosing };
}

/** Most entries have nothing but documentation, and end there. */
type InformationRow = [
  symbol: number,
  documentation: string[],
  relationships?: [symbol: number, relations: number][],
  kind?: number,
  displayName?: string,
  signature?: string,
  signatureLanguage?: string,
  enclosingSymbol?: number,
];

function writeDetail({ information, notes }: Detail): Buffer {
  return Buffer.from(JSON.stringify([information.map(toRow), notes]));
}

function toRow(item: Information): InformationRow {
  const { symbol, documentation, relationships, kind, displayName, signature, signatureLanguage } = item;
  const plain = !relationships.length && !kind && !displayName && !signature && !signatureLanguage;
  if (plain && item.enclosingSymbol === NO_SYMBOL) return [symbol, documentation];
  const pairs = relationships.map((related): [number, number] => [related.symbol, related.relations]);
  return [symbol, documentation, pairs, kind, displayName, signature, signatureLanguage, item.enclosingSymbol];
}

/** Shared, since cached documents hold hundreds of thousands of entries with none. */
const unrelated: Information["relationships"] = [];

function fromRow(row: InformationRow): Information {
  return {
    symbol: row[0],
    documentation: row[1],
    relationships: row[2]?.map(([symbol, relations]) => ({ symbol, relations })) ?? unrelated,
    kind: row[3] ?? 0,
    displayName: row[4] ?? "",
    signature: row[5] ?? "",
    signatureLanguage: row[6] ?? "",
    enclosingSymbol: row[7] ?? NO_SYMBOL,
  };
}
