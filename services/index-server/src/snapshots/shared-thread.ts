import DataLoader from "dataloader";

/* How requests share the one thread that answers them all. */

/** Gathers what all requests ask for in one turn of the event loop into one call, and so into one query. */
export function batched<Key, Value>(
  maxBatchSize: number,
  load: (keys: readonly Key[]) => Promise<(Value | Error)[]>,
): (key: Key) => Promise<Value> {
  const loader = new DataLoader<Key, Value>(load, { cache: false, maxBatchSize, batchScheduleFn: setImmediate });
  return (key) => loader.load(key);
}

/** Await it between pieces of work that need no input, such as cached files. It returns at once unless time is up. */
export type Pause = () => Promise<void> | undefined;

const sliceMs = 10;

/** Lets the event loop turn whenever the work of all requests together has held it for one slice of time. */
export function createPause(): Pause {
  let slice: { started: number; ended: Promise<void> } | undefined;
  return function pause(): Promise<void> | undefined {
    slice ??= {
      started: performance.now(),
      ended: new Promise((resolve) =>
        setImmediate(() => {
          slice = undefined;
          resolve();
        }),
      ),
    };
    // All who waited wake together, so each looks at the clock again.
    return performance.now() - slice.started < sliceMs ? undefined : slice.ended.then(pause);
  };
}

/**
 * A read has met something that cannot be handled within a slice of time, or within a shared heap. It has changed
 * nothing, so it can start again in a process of its own.
 */
export class TooHeavy extends Error {
  override readonly name: string = "TooHeavy";
}

/** A `Map` or a `WeakMap`. */
interface Memo<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** Makes a value once for each key, so that the parts of one request share their look-ups. */
export function remember<Key, Value>(memo: Memo<Key, Value>, key: Key, make: () => Value): Value {
  let value = memo.get(key);
  if (value === undefined) {
    value = make();
    memo.set(key, value);
  }
  return value;
}
