import type { Survey } from "./survey.ts";

/** An upload keeps about a kilobyte for each document, and from this many on its garbage counts too. */
const manyDocuments = 30_000;

/**
 * Runs `work` on an index. If that has many documents, garbage is collected whenever the heap has grown by a third, where
 * V8 would wait for up to four times the size. The setting holds for the whole process, so it is put back afterwards.
 */
export async function withBoundedGarbage<T>({ paths }: Survey, work: () => Promise<T>): Promise<T> {
  if (paths.length < manyDocuments) return work();
  // Loaded here, so that no command starts slower for it.
  const { setFlagsFromString } = await import("node:v8");
  setFlagsFromString("--heap-growing-percent=33");
  try {
    return await work();
  } finally {
    setFlagsFromString("--heap-growing-percent=0");
  }
}
