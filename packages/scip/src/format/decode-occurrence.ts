import { BYTES, tag, VARINT, type WireReader } from "../wire/reader.ts";
import type { StringReader } from "../wire/strings.ts";
import type { Diagnostic, OccurrenceNotes, Range, ScipOccurrence } from "./messages.ts";

const RANGE_PACKED = tag(1, BYTES);
const RANGE_ITEM = tag(1, VARINT);
const SYMBOL = tag(2, BYTES);
const ROLES = tag(3, VARINT);
const DOCUMENTATION = tag(4, BYTES);
const SYNTAX_KIND = tag(5, VARINT);
const DIAGNOSTIC = tag(6, BYTES);
const ENCLOSING_PACKED = tag(7, BYTES);
const ENCLOSING_ITEM = tag(7, VARINT);
const SINGLE_LINE = tag(8, BYTES);
const MULTI_LINE = tag(9, BYTES);
const SINGLE_LINE_ENCLOSING = tag(10, BYTES);
const MULTI_LINE_ENCLOSING = tag(11, BYTES);

/** Collects one range in any of its spellings. It is reused, so that an occurrence costs one allocation. */
class RangeParts {
  count = 0;
  private typed = false;
  private readonly values = new Int32Array(4);

  reset(): void {
    this.count = 0;
    this.typed = false;
  }

  add(value: number): void {
    if (this.typed) return;
    if (this.count < 4) this.values[this.count] = value;
    this.count++;
  }

  addPacked(wire: WireReader): void {
    const outer = wire.enter();
    while (wire.more()) this.add(wire.varint());
    wire.leave(outer);
  }

  /** A typed range wins over the list of integers, whichever comes first. */
  setTyped(wire: WireReader, size: 3 | 4): void {
    this.typed = true;
    this.count = size;
    this.values.fill(0);
    const outer = wire.enter();
    while (wire.more()) {
      const fieldTag = wire.varint();
      const field = fieldTag >>> 3;
      if ((fieldTag & 7) === VARINT && field >= 1 && field <= size) this.values[field - 1] = wire.varint();
      else wire.skip(fieldTag);
    }
    wire.leave(outer);
  }

  /** False for a range that is negative, reversed or of the wrong length. */
  writeTo(range: Range): boolean {
    if (this.count !== 3 && this.count !== 4) return false;
    range.line = this.values[0] as number;
    range.col = this.values[1] as number;
    range.endLine = this.count === 3 ? range.line : (this.values[2] as number);
    range.endCol = this.values[this.count - 1] as number;
    if ((range.line | range.col | range.endCol) < 0) return false;
    return range.endLine === range.line ? range.endCol >= range.col : range.endLine > range.line;
  }
}

export class OccurrenceDecoder {
  badRanges = 0;
  badEnclosingRanges = 0;

  private readonly wire: WireReader;
  private readonly strings: StringReader;
  private readonly range = new RangeParts();
  private readonly enclosing = new RangeParts();

  constructor(wire: WireReader, strings: StringReader) {
    this.wire = wire;
    this.strings = strings;
  }

  /** Reads the nested message that follows. Returns nothing for an occurrence whose range is invalid. */
  read(): ScipOccurrence | undefined {
    const { wire, range, enclosing } = this;
    const occurrence: ScipOccurrence = {
      line: 0,
      col: 0,
      endLine: 0,
      endCol: 0,
      symbol: "",
      roles: 0,
      enclosing: undefined,
      notes: undefined,
    };
    range.reset();
    enclosing.reset();
    const outer = wire.enter();
    while (wire.more()) {
      const fieldTag = wire.varint();
      if (fieldTag === RANGE_PACKED) range.addPacked(wire);
      else if (fieldTag === SYMBOL) occurrence.symbol = this.strings.intern();
      else if (fieldTag === ROLES) occurrence.roles = wire.varint();
      else this.readRareField(fieldTag, occurrence);
    }
    wire.leave(outer);
    if (!range.writeTo(occurrence)) {
      this.badRanges++;
      return undefined;
    }
    if (enclosing.count > 0) {
      const found = { line: 0, col: 0, endLine: 0, endCol: 0 };
      if (enclosing.writeTo(found)) occurrence.enclosing = found;
      else this.badEnclosingRanges++;
    }
    return occurrence;
  }

  private readRareField(fieldTag: number, occurrence: ScipOccurrence): void {
    const { wire, range, enclosing } = this;
    if (fieldTag === ENCLOSING_PACKED) enclosing.addPacked(wire);
    else if (fieldTag === RANGE_ITEM) range.add(wire.varint());
    else if (fieldTag === ENCLOSING_ITEM) enclosing.add(wire.varint());
    else if (fieldTag === SINGLE_LINE) range.setTyped(wire, 3);
    else if (fieldTag === MULTI_LINE) range.setTyped(wire, 4);
    else if (fieldTag === SINGLE_LINE_ENCLOSING) enclosing.setTyped(wire, 3);
    else if (fieldTag === MULTI_LINE_ENCLOSING) enclosing.setTyped(wire, 4);
    else if (fieldTag === DOCUMENTATION) notesOf(occurrence).documentation.push(this.strings.read());
    else if (fieldTag === DIAGNOSTIC) notesOf(occurrence).diagnostics.push(this.readDiagnostic());
    else if (fieldTag === SYNTAX_KIND) {
      const kind = wire.varint();
      if (kind !== 0) notesOf(occurrence).syntaxKind = kind;
    } else wire.skip(fieldTag);
  }

  private readDiagnostic(): Diagnostic {
    const { wire, strings } = this;
    const diagnostic: Diagnostic = { severity: 0, code: "", message: "", source: "", tags: [] };
    const outer = wire.enter();
    while (wire.more()) {
      const fieldTag = wire.varint();
      if (fieldTag === tag(1, VARINT)) diagnostic.severity = wire.varint();
      else if (fieldTag === tag(2, BYTES)) diagnostic.code = strings.read();
      else if (fieldTag === tag(3, BYTES)) diagnostic.message = strings.read();
      else if (fieldTag === tag(4, BYTES)) diagnostic.source = strings.read();
      else if (fieldTag === tag(5, VARINT)) diagnostic.tags.push(wire.varint());
      else if (fieldTag === tag(5, BYTES)) {
        const message = wire.enter();
        while (wire.more()) diagnostic.tags.push(wire.varint());
        wire.leave(message);
      } else wire.skip(fieldTag);
    }
    wire.leave(outer);
    return diagnostic;
  }
}

function notesOf(occurrence: ScipOccurrence): OccurrenceNotes {
  occurrence.notes ??= { documentation: [], syntaxKind: 0, diagnostics: [] };
  return occurrence.notes;
}
