import { isUtf8 } from "node:buffer";
import type { WireReader } from "./reader.ts";

/** Reads the strings of one message. What it returns is valid Unicode with no NUL. */
export class StringReader {
  /** How many strings had invalid UTF-8 or a NUL replaced. */
  repaired = 0;

  private readonly wire: WireReader;
  private readonly view: DataView;
  /** Open addressing: each slot holds an index into the three lists below, plus one. */
  private slots = new Int32Array(256);
  private readonly hashes: number[] = [];
  private readonly spans: number[] = [];
  private readonly texts: string[] = [];

  constructor(wire: WireReader) {
    this.wire = wire;
    this.view = new DataView(wire.bytes.buffer, wire.bytes.byteOffset, wire.bytes.length);
  }

  read(): string {
    const end = this.wire.valueEnd();
    const start = this.wire.at;
    this.wire.at = end;
    return this.decode(start, end);
  }

  /** Like `read`, but decodes equal bytes only once. A document names each symbol about four times. */
  intern(): string {
    const end = this.wire.valueEnd();
    const start = this.wire.at;
    this.wire.at = end;
    const hash = this.hash(start, end);
    const mask = this.slots.length - 1;
    let slot = hash & mask;
    for (let probes = 0; this.slots[slot] !== 0; probes++) {
      const known = (this.slots[slot] as number) - 1;
      if (this.hashes[known] === hash && this.equals(known, start, end)) return this.texts[known] as string;
      // Input that collides on purpose only loses the shortcut.
      if (probes === 32) return this.decode(start, end);
      slot = (slot + 1) & mask;
    }
    const text = this.decode(start, end);
    this.hashes.push(hash);
    this.spans.push(start, end);
    this.slots[slot] = this.texts.push(text);
    if (this.texts.length * 2 > mask) this.grow();
    return text;
  }

  private decode(start: number, end: number): string {
    const text = this.wire.bytes.toString(undefined, start, end);
    if (text.includes("\0")) {
      this.repaired++;
      return text.replaceAll("\0", "\ufffd");
    }
    if (text.includes("\ufffd") && !isUtf8(this.wire.bytes.subarray(start, end))) this.repaired++;
    return text;
  }

  private hash(start: number, end: number): number {
    let hash = end - start;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      hash = Math.imul(hash ^ this.view.getInt32(at, true), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (; at < end; at++) hash = Math.imul(hash ^ this.view.getUint8(at), 0x9e3779b1);
    return (hash ^ (hash >>> 15)) & 0x3fffffff;
  }

  private equals(known: number, start: number, end: number): boolean {
    let other = this.spans[known * 2] as number;
    if ((this.spans[known * 2 + 1] as number) - other !== end - start) return false;
    let at = start;
    for (; at + 4 <= end; at += 4, other += 4) {
      if (this.view.getInt32(at, true) !== this.view.getInt32(other, true)) return false;
    }
    for (; at < end; at++, other++) if (this.view.getUint8(at) !== this.view.getUint8(other)) return false;
    return true;
  }

  private grow(): void {
    this.slots = new Int32Array(this.slots.length * 4);
    const mask = this.slots.length - 1;
    for (let known = 0; known < this.hashes.length; known++) {
      let slot = (this.hashes[known] as number) & mask;
      while (this.slots[slot] !== 0) slot = (slot + 1) & mask;
      this.slots[slot] = known + 1;
    }
  }
}
