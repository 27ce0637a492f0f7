import { managerOf, parseSymbol, Role, WireReader } from "@scipfed/scip";
import type { Input } from "../inputs.ts";

/*
 * Indexes are read and rewritten field by field, since generated protobuf code would take longer over a gigabyte than the
 * server does. Bytes are held in Latin-1 strings, whose lengths are the fields' lengths.
 */

/** By field number: how to rewrite a text, or the fields of a nested message. Any other field is copied. */
export type Rewrites = { [field: number]: Rewrites | ((text: string) => string) };

const lengthDelimited = 2;

function varint(value: number): string {
  return value < 128 ? String.fromCharCode(value) : String.fromCharCode((value & 127) | 128) + varint(value >>> 7);
}

/** Calls `visit` with each field's tag, the bounds of its value, and where the whole field starts. */
function eachField(reader: WireReader, start: number, end: number, visit) {
  for (let at = start; at < end; ) {
    reader.at = at;
    const tag = reader.varint();
    const valueEnd = (tag & 7) === lengthDelimited ? reader.valueEnd() : undefined;
    const valueStart = reader.at;
    if (valueEnd === undefined) reader.skip(tag);
    const next = valueEnd ?? reader.at;
    visit(tag, valueStart, next, at);
    at = next;
  }
}

export function rewrite(message: Buffer, rewrites: Rewrites): Buffer {
  const [reader, text] = [new WireReader(message), message.toString("latin1")];
  function rewritten(start: number, end: number, fields: Rewrites): string {
    let out = "";
    eachField(reader, start, end, (tag, from, to, fieldStart) => {
      const rule = fields[tag >>> 3];
      if (rule === undefined) out += text.slice(fieldStart, to);
      else {
        const value = typeof rule === "function" ? rule(text.slice(from, to)) : rewritten(from, to, rule);
        out += varint(tag) + varint(value.length) + value;
      }
    });
    return out;
  }
  return Buffer.from(rewritten(0, message.length, rewrites), "latin1");
}

export interface ProjectDocument {
  /** The index's whole field, so that documents can be joined into an index. */
  bytes: Buffer;
  defines: Set<string>;
  /** How often it refers to each symbol. */
  uses: Map<string, number>;
}

export interface Project extends Input {
  metadata: Buffer;
  documents: ProjectDocument[];
  /** The packages that it defines symbols of, the main one first. */
  packages: string[];
  manager: string;
}

/** In lower case, since Python's indexer spells one distribution in several ways. Empty for a local symbol. */
export const packageOf = (symbol: string) => parseSymbol(symbol).packageId.toLowerCase();

/** The keys, the one with the largest count first. */
export const byCount = <T>(counts: Map<T, number>): T[] => [...counts].sort((a, b) => b[1] - a[1]).map(([key]) => key);

export const addTo = <T>(counts: Map<T, number>, key: T, amount = 1) =>
  counts.set(key, (counts.get(key) ?? 0) + amount);

function readDocument(reader: WireReader, start: number, end: number): Omit<ProjectDocument, "bytes"> {
  const [defines, uses] = [new Set<string>(), new Map<string, number>()];
  eachField(reader, start, end, (tag, from, to) => {
    if (tag >>> 3 !== 2) return;
    let [symbol, roles] = ["", 0];
    eachField(reader, from, to, (inner, valueStart, valueEnd) => {
      if (inner >>> 3 === 2) symbol = reader.bytes.toString("latin1", valueStart, valueEnd);
      if (inner >>> 3 === 3) roles = reader.bytes[valueStart];
    });
    if (symbol === "" || symbol.startsWith("local ")) return;
    if (roles & Role.definition) defines.add(symbol);
    else addTo(uses, symbol);
  });
  return { defines, uses };
}

/** Nothing for an index that defines no symbol of a package. */
export function readProject(input: Input): Project | undefined {
  const { raw } = input;
  const reader = new WireReader(raw);
  const documents: ProjectDocument[] = [];
  let metadata = Buffer.alloc(0);
  eachField(reader, 0, raw.length, (tag, from, to, fieldStart) => {
    const bytes = raw.subarray(fieldStart, to);
    if (tag >>> 3 === 1) metadata = bytes;
    if (tag >>> 3 === 2) documents.push({ bytes, ...readDocument(reader, from, to) });
  });
  const definitions = new Map<string, number>();
  for (const { defines } of documents) for (const symbol of defines) addTo(definitions, packageOf(symbol));
  const packages = byCount(definitions).filter(Boolean);
  if (packages.length === 0) return undefined;
  return { ...input, metadata, documents, packages, manager: managerOf(packages[0]) };
}
