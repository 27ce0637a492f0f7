import { LRUCache } from "lru-cache";

/** Holds values that never change within one era of the database. Requests that miss together load once. */
export class ImmutableCache {
  private readonly values: LRUCache<string, object>;
  private loading = new Map<string, Promise<object>>();

  constructor(maxBytes: number) {
    this.values = new LRUCache({ maxSize: maxBytes });
  }

  /** Forgets every value, and those that are still being loaded. */
  clear(): void {
    this.values.clear();
    this.loading = new Map();
  }

  /** `bytesOf` estimates the memory that a value takes. */
  get<Value extends object>(
    key: string,
    load: () => Promise<Value>,
    bytesOf: (value: Value) => number,
  ): Value | Promise<Value> {
    const known = this.values.get(key) ?? this.loading.get(key);
    if (known !== undefined) return known as Value | Promise<Value>;
    const { loading } = this;
    const loaded = load()
      .then((value) => {
        if (loading === this.loading)
          this.values.set(key, value, { size: Math.ceil(bytesOf(value)) + key.length + 200 });
        return value;
      })
      .finally(() => loading.delete(key));
    loading.set(key, loaded);
    return loaded;
  }
}
