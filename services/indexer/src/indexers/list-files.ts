import { readdir } from "node:fs/promises";
import { join } from "node:path";

const foreign = /^(\..*|node_modules|vendor|venv|dist|build|target|fixtures|__fixtures__|testdata)$/;

/** Sorted relative paths of the files down to `depth` folders, outside dependencies, build output and linked folders. */
export async function listFiles(folder: string, depth: number): Promise<string[]> {
  const files: string[] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (!entry.isDirectory()) files.push(entry.name);
    else if (depth > 0 && !foreign.test(entry.name)) {
      for (const file of await listFiles(join(folder, entry.name), depth - 1)) files.push(`${entry.name}/${file}`);
    }
  }
  return files.sort();
}
