import { abridge } from "@scipfed/client/navigation";
import { EXTERNALS_PATH } from "@scipfed/scip";
import { digestOf } from "./rows.ts";

/** The outcome of one view, or of one of the server's own checks. */
export interface Finding {
  name: string;
  /** Rows that the index calls for. Absent for the server's own checks, which do not see the index. */
  expected?: number;
  found: number;
  /** Files that differ, or faults that the server found. */
  problems: number;
  example?: string;
}

const digestOfRows = (rows: string[]): string => digestOf(rows.toSorted().join("\0"));

/** One view of the index against the same view of the server. It keeps a digest for each file, and one file's rows. */
export class Comparison {
  private readonly awaited = new Map<string, string>();
  private readonly finding: Finding & { expected: number };
  /** The first file that differs, with the server's rows for it. */
  private first: { path: string; rows: string[] } | undefined;

  constructor(name: string) {
    this.finding = { name, expected: 0, found: 0, problems: 0 };
  }

  expect(path: string, rows: string[]): void {
    this.finding.expected += rows.length;
    if (rows.length > 0) this.awaited.set(path, digestOfRows(rows));
  }

  /** All the server's rows for a file. A file that comes a second time differs. */
  receive(path: string, rows: string[]): void {
    if (rows.length === 0) return;
    this.finding.found += rows.length;
    if (this.awaited.get(path) !== digestOfRows(rows)) this.differs(path, rows);
    this.awaited.delete(path);
  }

  /** The server could not finish the view. */
  breakOff(reason: string): void {
    this.finding.problems += Math.max(1, this.awaited.size);
    this.finding.example = reason;
    this.awaited.clear();
  }

  async finish(expectedRowsOf: (path: string) => Promise<string[]>): Promise<Finding> {
    for (const path of this.awaited.keys()) this.differs(path, []);
    if (!this.first || this.finding.example) return this.finding;
    const { path, rows } = this.first;
    const expected = await expectedRowsOf(path);
    const [wanted, held] = [new Set(expected), new Set(rows)];
    const quoted = (row: string | undefined): string => (row === undefined ? "nothing" : abridge(row, 240));
    const [missing, extra] = [expected.find((row) => !held.has(row)), rows.find((row) => !wanted.has(row))];
    const difference = (missing ?? extra) ? `expected ${quoted(missing)}; found ${quoted(extra)}` : "rows are repeated";
    return { ...this.finding, example: `${path === EXTERNALS_PATH ? "external symbols" : path}: ${difference}` };
  }

  private differs(path: string, rows: string[]): void {
    this.finding.problems++;
    this.first ??= { path, rows };
  }
}
