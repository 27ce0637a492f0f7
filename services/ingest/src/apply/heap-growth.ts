import { setFlagsFromString } from "node:v8";

/**
 * Runs `work` with garbage collected whenever the heap has grown by a third. On a machine with much memory V8 would wait
 * for up to four times the size. The setting holds for every thread of the process, so it is put back afterwards.
 */
export async function withSlowHeapGrowth<T>(work: () => Promise<T>): Promise<T> {
  setFlagsFromString("--heap-growing-percent=33");
  try {
    return await work();
  } finally {
    setFlagsFromString("--heap-growing-percent=0");
  }
}
