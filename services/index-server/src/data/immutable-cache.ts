import { LRUCache } from "lru-cache";

/** Holds values that never change, so nothing in it is ever out of date. Requests that miss together load once. */
export class ImmutableCache {
  private readonly values: LRUCache<string, object>;
  private readonly loading = new Map<string, Promise<object>>();

  constructor(maxBytes: number) {
    this.values = new LRUCache({ maxSize: maxBytes });
  }

  /** `bytesOf` estimates the memory that a value takes. */
  get<Value extends object>(
    key: string,
    load: () => Promise<Value>,
    bytesOf: (value: Value) => number,
  ): Value | Promise<Value> {
    const known = this.values.get(key) ?? this.loading.get(key);
    if (known !== undefined) return known as Value | Promise<Value>;
    const loaded = load()
      .then((value) => {
        this.values.set(key, value, { size: Math.ceil(bytesOf(value)) + key.length + 200 });
        return value;
      })
      .finally(() => this.loading.delete(key));
    this.loading.set(key, loaded);
    return loaded;
  }
}
