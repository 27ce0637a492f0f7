import { type PositionEncodingName, positionEncodings } from "@scipfed/protocol/plain";
import { basenameOf } from "@scipfed/scip/paths";
import type { Place } from "../mapping.ts";

export type Fields = Record<string, unknown>;

export const encodingOf = (name: unknown): PositionEncodingName | undefined =>
  positionEncodings.find((each) => each === name);

/** What the API's objects call a path, a line and a column. */
const spellings = [
  { kind: "symbol", path: "file_path", line: "line", col: "column" },
  { kind: "use", path: "from_file", line: "line", col: "col" },
  { kind: "use", path: "caller_file", line: "call_line", col: "call_col" },
  { kind: "file", path: "path", line: "line", col: "col" },
] as const;

/** An object of a reply that has a position in the checkout's repository. */
export class ReplyPosition {
  readonly fields: Fields;
  /** The snapshot that holds it, if the reply names one for it. */
  readonly seq: number | undefined;
  /** The list that it is an entry of, if any. */
  readonly list: unknown[] | undefined;
  private readonly names: (typeof spellings)[number];

  constructor(fields: Fields, names: (typeof spellings)[number], seq: number | undefined, list: unknown[] | undefined) {
    this.fields = fields;
    this.names = names;
    this.seq = seq;
    this.list = list;
  }

  /** A `use` is a reference or a call. A `file` is listed for its own sake, and its position is only an example. */
  get kind(): "symbol" | "use" | "file" {
    return this.names.kind;
  }

  get place(): Place {
    const { fields, names } = this;
    const [path, line, col] = [fields[names.path], fields[names.line], fields[names.col]];
    return { path, line, col, endLine: fields.end_line, endCol: fields.end_col } as Place;
  }

  /** The columns of `place` count in `encoding`. */
  moveTo({ path, line, col, endLine, endCol }: Place, encoding: PositionEncodingName): void {
    const { fields, names } = this;
    if (fields.position_encoding !== undefined && (col !== fields[names.col] || endCol !== fields.end_col)) {
      fields.position_encoding = encoding;
    }
    this.rename(path);
    fields[names.line] = line;
    if (col !== undefined) fields[names.col] = col;
    // A reference always has an end, which falls back to its start. A definition may go without.
    const isReference = fields.end_col !== undefined;
    if (fields.end_line !== undefined) fields.end_line = endLine ?? (isReference ? line : undefined);
    if (isReference) fields.end_col = endCol ?? col;
  }

  /** Takes the position away, and says why in its place. */
  unplace(reason: string, path: string | undefined): void {
    const { fields, names } = this;
    fields.unplaced = { reason, line: fields[names.line] };
    for (const name of [names.line, names.col, "end_line", "end_col"]) delete fields[name];
    if (path !== undefined) this.rename(path);
  }

  private rename(path: string): void {
    this.fields[this.names.path] = path;
    if (this.fields.file_basename !== undefined) this.fields.file_basename = basenameOf(path);
  }
}

interface Above {
  repo: unknown;
  seq?: number | undefined;
  list?: unknown[] | undefined;
}

/** Every position of a reply that lies in a repository. An object's repository is the nearest that is named above it. */
export function* positionsIn(value: unknown, repo: string, above: Above): Generator<ReplyPosition> {
  if (typeof value !== "object" || value === null) return;
  if (Array.isArray(value)) {
    for (const entry of value) yield* positionsIn(entry, repo, { ...above, list: value });
    return;
  }
  const fields = value as Fields;
  const own = { repo: fields.repo_id ?? above.repo, seq: (fields.sync_seq as number | undefined) ?? above.seq };
  const names = spellings.find(
    ({ path, line }) => typeof fields[path] === "string" && typeof fields[line] === "number",
  );
  if (names && own.repo === repo && fields.file_id === undefined) {
    yield new ReplyPosition(fields, names, own.seq, above.list);
  }
  for (const [name, inner] of Object.entries(fields)) {
    // These repeat lines that the request gave.
    if (name !== "outside_definitions") yield* positionsIn(inner, repo, own);
  }
}
