import { finished } from "node:stream/promises";
import type postgres from "postgres";

const header = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const int4Oid = 23;

/** Rows in PostgreSQL's binary COPY format, which carries compressed documents without turning them into hex. */
export class CopyRows {
  count = 0;
  size = header.length;
  private buffer = Buffer.allocUnsafe(16 * 1024);
  private view = new DataView(this.buffer.buffer, this.buffer.byteOffset, this.buffer.length);

  private reserve(extra: number): void {
    if (this.size + extra <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 4, this.size + extra));
    this.buffer.copy(larger, 0, 0, this.size);
    this.buffer = larger;
    this.view = new DataView(larger.buffer, larger.byteOffset, larger.length);
  }

  private put16(value: number): void {
    this.view.setInt16(this.size, value);
    this.size += 2;
  }

  private put32(value: number): void {
    this.view.setInt32(this.size, value);
    this.size += 4;
  }

  /** Short ASCII is copied here, which costs less than the call into Node that encodes anything else. */
  private putText(text: string): void {
    if (text.length <= 48) {
      let at = 0;
      for (; at < text.length && text.charCodeAt(at) < 0x80; at++) this.buffer[this.size + at] = text.charCodeAt(at);
      if (at === text.length) {
        this.size += at;
        return;
      }
    }
    this.size += this.buffer.write(text, this.size);
  }

  /** Leaves room for a length, which `closeValue` fills in. */
  private openValue(room: number): number {
    this.reserve(4 + room);
    this.size += 4;
    return this.size;
  }

  private closeValue(start: number): this {
    this.view.setInt32(start - 4, this.size - start);
    return this;
  }

  start(columns: number): this {
    this.count++;
    this.reserve(2);
    this.put16(columns);
    return this;
  }

  int(value: number): this {
    const start = this.openValue(4);
    this.put32(value);
    return this.closeValue(start);
  }

  smallint(value: number): this {
    const start = this.openValue(2);
    this.put16(value);
    return this.closeValue(start);
  }

  boolean(value: boolean): this {
    const start = this.openValue(1);
    this.buffer[this.size++] = value ? 1 : 0;
    return this.closeValue(start);
  }

  text(value: string): this {
    const start = this.openValue(value.length * 3);
    this.putText(value);
    return this.closeValue(start);
  }

  bytes(value: Uint8Array | null): this {
    if (value === null) {
      this.reserve(4);
      this.put32(-1);
      return this;
    }
    const start = this.openValue(value.length);
    this.buffer.set(value, start);
    this.size += value.length;
    return this.closeValue(start);
  }

  /** An empty list is stored as NULL, which takes no room. */
  ints(values: readonly number[]): this {
    if (values.length === 0) return this.bytes(null);
    const start = this.openValue(20 + values.length * 8);
    for (const field of [1, 0, int4Oid, values.length, 1]) this.put32(field);
    for (const value of values) {
      this.put32(4);
      this.put32(value);
    }
    return this.closeValue(start);
  }

  /** Each term's positions rise, and carry their weight in the top two of sixteen bits. */
  tsvector(terms: ReadonlyMap<string, readonly number[]>): this {
    const start = this.openValue(4);
    this.put32(terms.size);
    for (const [term, positions] of terms) {
      this.reserve(term.length * 3 + 3 + positions.length * 2);
      this.putText(term);
      this.buffer[this.size++] = 0;
      this.put16(positions.length);
      for (const position of positions) this.put16(position);
    }
    return this.closeValue(start);
  }

  finish(): Buffer {
    this.reserve(2);
    header.copy(this.buffer);
    this.put16(-1);
    return this.buffer.subarray(0, this.size);
  }
}

/** `statement` is a `copy … from stdin (format binary)` that has not been run. With no rows it never is. */
export async function sendCopy(statement: postgres.PendingQuery<postgres.Row[]>, rows: CopyRows): Promise<void> {
  if (rows.count === 0) return;
  const stream = await statement.writable();
  stream.end(rows.finish());
  await finished(stream, { readable: false });
}
