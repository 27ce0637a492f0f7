import { join, resolve } from "node:path";

export function resolvePath(path: string, base: string, home: string): string {
  return /^~($|[/\\])/.test(path) ? join(home, path.slice(1)) : resolve(base, path);
}
