import { BYTES, tag, VARINT } from "./reader.ts";

/** Appends protobuf values to a growing buffer. Fields that hold their default are left out. */
export class WireWriter {
  private bytes: Buffer;
  private length = 0;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  private reserve(extra: number): void {
    if (this.length + extra <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.bytes.length * 2, this.length + extra));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  /** Writes the low 32 bits. */
  varint(value: number): void {
    this.reserve(5);
    let rest = value >>> 0;
    while (rest > 0x7f) {
      this.bytes[this.length++] = (rest & 0x7f) | 0x80;
      rest >>>= 7;
    }
    this.bytes[this.length++] = rest;
  }

  /** Writes a length, then the text. */
  string(text: string): void {
    const size = Buffer.byteLength(text);
    this.varint(size);
    this.reserve(size);
    this.length += this.bytes.write(text, this.length);
  }

  numberField(field: number, value: number): void {
    if (value === 0) return;
    this.varint(tag(field, VARINT));
    this.varint(value);
  }

  stringField(field: number, text: string): void {
    if (text !== "") this.repeatedField(field, [text]);
  }

  repeatedField(field: number, texts: readonly string[]): void {
    for (const text of texts) {
      this.varint(tag(field, BYTES));
      this.string(text);
    }
  }

  packedField(field: number, values: readonly number[]): void {
    if (values.length === 0) return;
    this.messageField(field, () => {
      for (const value of values) this.varint(value);
    });
  }

  /** Whatever `write` appends becomes the nested message. */
  messageField(field: number, write: () => void): void {
    this.varint(tag(field, BYTES));
    const lengthAt = this.length;
    this.varint(0);
    write();
    const size = this.length - lengthAt - 1;
    const extra = size === 0 ? 0 : Math.floor((31 - Math.clz32(size)) / 7);
    this.reserve(extra + 5);
    if (extra > 0) this.bytes.copyWithin(lengthAt + 1 + extra, lengthAt + 1, this.length);
    this.length = lengthAt;
    this.varint(size);
    this.length += size;
  }

  finish(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}
