import type { Place } from "../mapping.ts";
import type { Direction, TextMap, Units } from "../text-map.ts";
import { isPlain, WorkingFiles } from "../working-files.ts";

/**
 * Takes a folder's files for those that were indexed, where git cannot say better. Nothing moves, but columns are
 * converted, which a server does only where it has the source.
 */
export class UnmovedFiles {
  private readonly working: WorkingFiles;
  private readonly maps = new Map<string, TextMap>();

  constructor(top: string) {
    this.working = new WorkingFiles(top);
  }

  textOf(path: string): string | undefined {
    return this.working.read(path)?.text;
  }

  async convert(direction: Direction, { path, ...span }: Place, units: Units): Promise<Place> {
    const text = (units.snapshot ?? units.editor) === units.editor ? undefined : this.textOf(path);
    if (text === undefined || isPlain(text)) return { path, ...span };
    const { TextMap } = await import("../text-map.ts");
    const map = this.maps.get(path) ?? new TextMap(path, text, text);
    this.maps.set(path, map);
    return { path, ...span, ...map.map(direction, span, units) };
  }
}
