import DataLoader from "dataloader";

/** Gathers what all requests ask for in one turn of the event loop into one call, and so into one query. */
export function batched<Key, Value>(
  maxBatchSize: number,
  load: (keys: readonly Key[]) => Promise<(Value | Error)[]>,
): (key: Key) => Promise<Value> {
  const loader = new DataLoader<Key, Value>(load, { cache: false, maxBatchSize, batchScheduleFn: setImmediate });
  return (key) => loader.load(key);
}
