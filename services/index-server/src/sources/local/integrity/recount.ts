import { isDeepStrictEqual } from "node:util";
import { CALL, CALL_IF_CALLABLE, isPresumedCallable, kindCodes, kindOf, languageOf } from "@scipfed/ecosystems";
import { isReference, symbolAt } from "@scipfed/scip";
import { fileCountKey, type Membership, symbolCountKey, type Totals } from "@scipfed/store";
import type { OpenFile } from "../../../snapshots/open-file.ts";
import type { Pause } from "../../../snapshots/shared-thread.ts";

interface Counted {
  file: Membership;
  /** Whether everything but its calls is right. */
  sound: boolean;
  certainCalls: number;
  possibleCalls: Map<number, { id: string; count: number; presumed: boolean }>;
}

/**
 * Links and counts a snapshot from its documents alone, in the plainest way. Ingest does the same incrementally, and
 * this shares no code with it, so that it can catch a mistake there.
 */
export class Recount {
  private readonly callable = new Map<string, boolean>();
  private readonly counted: Counted[] = [];
  private readonly totals: Totals = { refs: 0, calls: 0, counts: {} };

  /** Listed files, in order of path. */
  add(open: OpenFile): void {
    const { file, document } = open;
    const language = languageOf(document.language, file.path);
    const expected = { language, shadowed: [] as number[], symbolCount: 0, refCount: 0, kinds: 0 };
    this.count(fileCountKey(file.part, language));
    for (const at of document.definitions) {
      const symbol = symbolAt(document, at);
      if (this.callable.has(open.id(symbol))) {
        expected.shadowed.push(symbol);
        continue;
      }
      this.callable.set(open.id(symbol), open.isCallable(symbol));
      this.count(symbolCountKey(kindOf(document, symbol), language));
      expected.symbolCount++;
      expected.kinds |= 1 << kindCodes[kindOf(document, symbol)];
    }
    expected.shadowed.sort((a, b) => a - b);

    const counted: Counted = { file, sound: false, certainCalls: 0, possibleCalls: new Map() };
    for (const [at, call] of document.calls.entries()) {
      const symbol = symbolAt(document, at);
      if (isReference(document, at)) expected.refCount++;
      if (call & CALL) counted.certainCalls++;
      else if (call & CALL_IF_CALLABLE) {
        const count = (counted.possibleCalls.get(symbol)?.count ?? 0) + 1;
        counted.possibleCalls.set(symbol, {
          id: open.id(symbol),
          count,
          presumed: isPresumedCallable(document, symbol),
        });
      }
    }
    this.totals.refs += expected.refCount;
    counted.sound = isDeepStrictEqual({ ...file, ...expected }, { ...file });
    this.counted.push(counted);
  }

  async finish(pause: Pause): Promise<{ files: { file: Membership; sound: boolean }[]; totals: Totals }> {
    const files: { file: Membership; sound: boolean }[] = [];
    for (const { file, sound, certainCalls, possibleCalls } of this.counted) {
      await pause();
      const calls = [...possibleCalls]
        .filter(([, { id, presumed }]) => this.callable.get(id) ?? presumed)
        .sort(([a], [b]) => a - b);
      const callCount = calls.reduce((sum, [, { count }]) => sum + count, certainCalls);
      this.totals.calls += callCount;
      const sameCalls = callCount === file.callCount && calls.map(([symbol]) => symbol).join() === file.callable.join();
      files.push({ file, sound: sound && sameCalls });
    }
    return { files, totals: this.totals };
  }

  private count(key: string): void {
    this.totals.counts[key] = (this.totals.counts[key] ?? 0) + 1;
  }
}
