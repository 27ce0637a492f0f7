/**
 * A stream of bytes. A chunk may be overwritten once the next is asked for, so that reading allocates nothing:
 * a consumer that keeps one must copy it.
 */
export type Chunks = AsyncIterable<Buffer>;

/** Returns the first `size` bytes, or all if there are fewer, and the whole stream again. */
export async function peek(chunks: Chunks, size: number): Promise<{ head: Buffer; all: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  const taken: Buffer[] = [];
  for (let length = 0; length < size; ) {
    const next = await iterator.next();
    if (next.done) break;
    taken.push(Buffer.from(next.value));
    length += next.value.length;
  }
  async function* all(): Chunks {
    try {
      yield* taken;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head: Buffer.concat(taken).subarray(0, size), all: all() };
}
