import { corrupt } from "./error.ts";

export const VARINT = 0;
export const FIXED64 = 1;
export const BYTES = 2;
export const FIXED32 = 5;

export function tag(field: number, wireType: number): number {
  return (field << 3) | wireType;
}

/**
 * Reads protobuf values from one buffer, never past `end`. Hand-written because generated code takes longer to decode
 * an index than a whole upload may take, and does not know the typed ranges of schema 0.9.
 */
export class WireReader {
  readonly bytes: Buffer;
  /** Where `bytes` starts in the stream, for error messages. */
  readonly offset: number;
  at = 0;
  end: number;

  constructor(bytes: Buffer, offset = 0) {
    this.bytes = bytes;
    this.offset = offset;
    this.end = bytes.length;
  }

  /** The low 32 bits, signed, which is how protobuf reads an int32. */
  varint(): number {
    const at = this.at;
    if (at < this.end) {
      const byte = this.bytes[at] as number;
      if (byte < 0x80) {
        this.at = at + 1;
        return byte;
      }
    }
    return this.longVarint();
  }

  private longVarint(): number {
    const start = this.at;
    let value = 0;
    for (let shift = 0; shift < 70 && this.at < this.end; shift += 7) {
      const byte = this.bytes[this.at++] as number;
      if (shift < 32) value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw corrupt("a number does not end", this.offset + start);
  }

  /** Reads a length and returns where the value after it ends. */
  valueEnd(): number {
    const start = this.at;
    const length = this.varint();
    if (length < 0 || length > this.end - this.at || (this.at - start > 4 && this.exceeds32Bits(start))) {
      throw corrupt("a field is longer than the message that holds it", this.offset + start);
    }
    return this.at + length;
  }

  /** Reads a length and then text, which is trusted to be valid. `StringReader` reads the text of an index. */
  string(): string {
    const end = this.valueEnd();
    const text = this.bytes.toString(undefined, this.at, end);
    this.at = end;
    return text;
  }

  private exceeds32Bits(start: number): boolean {
    return this.bytes.subarray(start + 4, this.at).some((byte, index) => (byte & (index === 0 ? 0x70 : 0x7f)) !== 0);
  }

  /** Narrows reading to the nested message that follows. Give the result to `leave`. */
  enter(): number {
    const outer = this.end;
    this.end = this.valueEnd();
    return outer;
  }

  leave(outer: number): void {
    this.end = outer;
  }

  more(): boolean {
    return this.at < this.end;
  }

  skip(fieldTag: number): void {
    const wireType = fieldTag & 7;
    if (fieldTag >>> 3 === 0) throw corrupt("a field has the number 0", this.offset + this.at - 1);
    if (wireType === VARINT) this.varint();
    else if (wireType === BYTES) this.at = this.valueEnd();
    else if (wireType === FIXED64 || wireType === FIXED32) {
      const next = this.at + (wireType === FIXED64 ? 8 : 4);
      if (next > this.end) throw corrupt("a number is cut short", this.offset + this.at);
      this.at = next;
    } else throw corrupt(`a field has the unknown wire type ${wireType}`, this.offset + this.at - 1);
  }
}
